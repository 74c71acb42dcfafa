import { isIP } from 'node:net';
import { Redis } from 'ioredis';
import { codeOf } from '../io/failures.js';
import { messageOf, SeqmineError } from '../runtime/errors.js';
import { forwardAbort, sleep, unlessAborted } from '../runtime/waiting.js';
import { CLUSTER_VERSION } from './protocol.js';

/** Every key of ours starts with this and a colon. */
export const PREFIX = 'seqmine';
/** A worker of another version listens to another queue, and so never takes a task that it would misread. */
export const QUEUE = `tasks-${CLUSTER_VERSION}`;

const CONNECT_MILLISECONDS = 4000;
const RECONNECT_MILLISECONDS = 250;

/** What a replica answers to a write. Redis 6 puts it in the middle of a script's error. */
const IS_REPLICA = /\b(READONLY|MASTERDOWN) /;
/** A server counts as a replica for this long after it last refused a write. */
const REPLICA_MILLISECONDS = 4 * RECONNECT_MILLISECONDS;

/** Deletes the queue's own keys, unless it holds a task. BullMQ makes them again when it needs them. */
const SWEEP = `
if redis.call('EXISTS', KEYS[1], KEYS[2], KEYS[3]) == 0 then redis.call('DEL', unpack(KEYS, 4)) end`;
const SWEPT_KEYS = ['wait', 'active', 'delayed', 'events', 'id', 'marker', 'meta', 'stalled', 'stalled-check'];

/** Waits this long for a cleanup, and ignores its failure: what it leaves in Redis expires. */
export function attempt(milliseconds: number, work: Promise<unknown>): Promise<unknown> {
  return unlessAborted(AbortSignal.timeout(milliseconds), work).catch(() => {});
}

function decoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text) || undefined;
  } catch {
    return text;
  }
}

/**
 * Reconnects by itself, also when a failover has made its server a replica. A command waits for as long as Redis is away
 * or read-only, so await it through `unlessAborted`.
 */
export class Connection {
  /** The address without its user and password. */
  readonly name: string;
  readonly redis: Redis;
  private refusedWriteAt = Number.NEGATIVE_INFINITY;

  private constructor(location: string) {
    const url = new URL(location);
    // An unescaped / ? or # ends the host early, and would put part of a password in its place.
    if (!/^\/?\d*$/.test(url.pathname) || url.search || url.hash || !url.hostname) {
      const form = 'redis://[user:password@]host[:port][/database], with any / ? or # in the password percent-encoded';
      throw new SeqmineError('usage', `--cluster must have the form ${form}`);
    }
    const host = url.hostname.replace(/^\[|\]$/g, '');
    this.name = `${url.protocol}//${url.host}${url.pathname}`;
    this.redis = new Redis({
      host,
      port: Number(url.port || 6379),
      db: Number(url.pathname.slice(1)),
      username: decoded(url.username),
      password: decoded(url.password),
      tls: url.protocol === 'rediss:' ? { servername: isIP(host) ? undefined : host } : undefined,
      // Redis 5 and some proxies do not speak RESP3.
      protocol: 2,
      lazyConnect: true,
      connectTimeout: CONNECT_MILLISECONDS,
      keepAlive: 5000,
      maxRetriesPerRequest: null,
      retryStrategy: () => RECONNECT_MILLISECONDS,
      reconnectOnError: ({ message }) => {
        if (!IS_REPLICA.test(message)) return false;
        this.refusedWriteAt = performance.now();
        // Connect again, which looks the name up anew, and then send the refused command again.
        return 2;
      },
    });
    this.redis.on('error', () => {});
  }

  /** Fails within seconds if Redis cannot be used. One that is just starting gets that long to come up. */
  static async open(location: string, signal: AbortSignal): Promise<Connection> {
    const connection = new Connection(location);
    const { redis } = connection;
    const stop = new AbortController();
    const unlink = forwardAbort(signal, stop);
    let cause: unknown = new Error(`no answer for ${CONNECT_MILLISECONDS / 1000}s`);
    const onError = (error: Error): void => {
      cause = error;
      if (error.name === 'ReplyError') stop.abort();
    };
    redis.on('error', onError);
    sleep(CONNECT_MILLISECONDS, stop.signal).then(
      () => stop.abort(),
      () => {},
    );
    try {
      // A write that changes nothing, since a replica answers a ping.
      await unlessAborted(stop.signal, redis.del(`${PREFIX}:none`));
      return connection;
    } catch (error) {
      redis.disconnect();
      signal.throwIfAborted();
      throw connection.failure(stop.signal.aborted ? cause : error);
    } finally {
      redis.off('error', onError);
      unlink();
      stop.abort();
    }
  }

  /** Why commands are waiting. */
  get trouble(): string {
    return `Redis at ${this.name} ${this.isReplica ? 'is a read-only replica' : 'does not answer'}`;
  }

  private get isReplica(): boolean {
    return performance.now() - this.refusedWriteAt < REPLICA_MILLISECONDS;
  }

  /** BullMQ's own check of the server prints to the console, which a library must not. */
  get queueOptions(): { connection: Redis; prefix: string; skipVersionCheck: true } {
    return { connection: this.redis, prefix: PREFIX, skipVersionCheck: true };
  }

  /** The server's clock in milliseconds, the only one that all machines share. */
  async now(): Promise<number> {
    const [seconds, microseconds] = await this.redis.time();
    return Number(seconds) * 1000 + Math.floor(Number(microseconds) / 1000);
  }

  async sweep(): Promise<void> {
    await this.redis.eval(SWEEP, SWEPT_KEYS.length, ...SWEPT_KEYS.map((key) => `${PREFIX}:${QUEUE}:${key}`));
  }

  /** The error is not kept as the cause, since it holds the command that failed, which may be the one with the password. */
  failure(error: unknown): SeqmineError {
    if (error instanceof SeqmineError) return error;
    if (this.isReplica) return new SeqmineError('storage', `${this.trouble}; give --cluster the primary's address`);
    const { password } = this.redis.options;
    const text = (messageOf(error) || codeOf(error) || 'no answer').split('\n')[0].slice(0, 200);
    const [cause, remedy] = /^(WRONGPASS|NOAUTH|NOPERM)|AUTH|password/.test(text)
      ? [`it refused the user or password (${text.split(' ')[0]})`, 'check them in --cluster, and their rights']
      : [password ? text.replaceAll(password, '***') : text, 'check the address, the server and the network'];
    return new SeqmineError('storage', `cannot use Redis at ${this.name}: ${cause}; ${remedy}`);
  }

  close(): void {
    this.redis.disconnect();
  }
}
