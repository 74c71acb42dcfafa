import * as z from 'zod/mini';
import { type Connection, PREFIX } from './redis.js';

/** A sorted set of the workers' entries, scored by the time of their last heartbeat. All versions share it. */
const REGISTRY = `${PREFIX}:workers`;
/** A worker sends a heartbeat once a second, and counts as gone after this long. */
const SILENCE_MILLISECONDS = 5000;

const workerInfoSchema = z.object({
  name: z.string(),
  version: z.string(),
  memory: z.number(),
  threads: z.number(),
});

export type WorkerInfo = z.infer<typeof workerInfoSchema>;

export async function sendHeartbeat(connection: Connection, info: WorkerInfo): Promise<void> {
  const now = await connection.now();
  await Promise.all([
    connection.redis.zadd(REGISTRY, now, JSON.stringify(info)),
    connection.redis.zremrangebyscore(REGISTRY, 0, now - SILENCE_MILLISECONDS),
    connection.redis.pexpire(REGISTRY, SILENCE_MILLISECONDS),
  ]);
}

export async function deregister({ redis }: Connection, info: WorkerInfo): Promise<void> {
  await redis.zrem(REGISTRY, JSON.stringify(info));
}

export async function listWorkers(connection: Connection): Promise<WorkerInfo[]> {
  const entries = await connection.redis.zrangebyscore(
    REGISTRY,
    (await connection.now()) - SILENCE_MILLISECONDS,
    '+inf',
  );
  return entries.flatMap((entry) => {
    try {
      return [workerInfoSchema.parse(JSON.parse(entry))];
    } catch {
      return [];
    }
  });
}
