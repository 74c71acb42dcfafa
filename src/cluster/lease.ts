import { newToken } from '../runtime/owner.js';
import { sleep } from '../runtime/waiting.js';
import { type Connection, PREFIX } from './redis.js';

/** Workers go on with a killed coordinator's tasks for this long, for its successor to find done. */
const LIFE_MILLISECONDS = 60_000;
/** A holder renews twice a second, so one that is silent for this long has been killed. */
const SILENCE_MILLISECONDS = 3000;
const POLL_MILLISECONDS = 100;
const CLOSING = ':closing';

/** Sets the key to ARGV[2] if it is missing or starts with ARGV[1]. */
const REPLACE = `
local held = redis.call('GET', KEYS[1])
if held and held:sub(1, #ARGV[1]) ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3])
return 1`;

const keyOf = (job: string): string => `${PREFIX}:job:${job}`;

/** Whether a job's tasks are still wanted. */
export async function isJobLive({ redis }: Connection, job: string): Promise<boolean> {
  return (await redis.get(keyOf(job)))?.endsWith(CLOSING) === false;
}

/** A coordinator's hold on a job and its folder. */
export class Lease {
  private readonly token = newToken();
  private beats = 0;
  private isClosing = false;

  private constructor(
    private readonly connection: Connection,
    readonly job: string,
  ) {}

  /** Takes over from a killed coordinator. Returns undefined if a living one has the job. */
  static async take(connection: Connection, job: string, signal: AbortSignal): Promise<Lease | undefined> {
    const held = await connection.redis.get(keyOf(job));
    for (let waited = 0; held !== null && waited < SILENCE_MILLISECONDS; waited += POLL_MILLISECONDS) {
      await sleep(POLL_MILLISECONDS, signal);
      const latest = await connection.redis.get(keyOf(job));
      if (latest === null) break;
      if (latest !== held) return undefined;
    }
    const lease = new Lease(connection, job);
    return (await lease.replace(held ?? lease.token)) ? lease : undefined;
  }

  /** Returns false if another coordinator has taken over. */
  renew(): Promise<boolean> {
    return this.replace(this.token);
  }

  /** Tells the workers to drop the job's tasks, while it stays held for clearing up. */
  beginClosing(): Promise<boolean> {
    this.isClosing = true;
    return this.renew();
  }

  async release(): Promise<void> {
    await this.connection.redis.del(keyOf(this.job));
  }

  private async replace(expected: string): Promise<boolean> {
    const value = `${this.token}:${this.beats++}:${this.isClosing ? CLOSING : ''}`;
    return (await this.connection.redis.eval(REPLACE, 1, keyOf(this.job), expected, value, LIFE_MILLISECONDS)) === 1;
  }
}
