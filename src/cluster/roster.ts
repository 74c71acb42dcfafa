import * as z from 'zod/mini';
import { type Connection, PREFIX } from './redis.js';

/** A sorted set of the workers' entries, by the time at which each last spoke. All versions share it. */
const ROSTER = `${PREFIX}:workers`;
/** A worker signs once a second, and counts as gone after this long. */
const SILENCE_MILLISECONDS = 5000;

const memberSchema = z.object({
  name: z.string(),
  version: z.string(),
  memory: z.number(),
  threads: z.number(),
});

export type Member = z.infer<typeof memberSchema>;

export async function signRoster(connection: Connection, member: Member): Promise<void> {
  const now = await connection.now();
  await Promise.all([
    connection.redis.zadd(ROSTER, now, JSON.stringify(member)),
    connection.redis.zremrangebyscore(ROSTER, 0, now - SILENCE_MILLISECONDS),
    connection.redis.pexpire(ROSTER, SILENCE_MILLISECONDS),
  ]);
}

export async function leaveRoster({ redis }: Connection, member: Member): Promise<void> {
  await redis.zrem(ROSTER, JSON.stringify(member));
}

export async function readRoster(connection: Connection): Promise<Member[]> {
  const entries = await connection.redis.zrangebyscore(ROSTER, (await connection.now()) - SILENCE_MILLISECONDS, '+inf');
  return entries.flatMap((entry) => {
    try {
      return [memberSchema.parse(JSON.parse(entry))];
    } catch {
      return [];
    }
  });
}
