import { messageOf, SeqmineError } from '../../runtime/errors.js';
import { forwardAbort, sleep, unlessAborted } from '../../runtime/waiting.js';
import { codeOf } from '../failures.js';
import type { StorageOptions } from '../sources/source.js';

const RETRIES = 7;
const STALL_MILLISECONDS = 15_000;
const FIRST_PAUSE_MILLISECONDS = 100;
const LONGEST_PAUSE_MILLISECONDS = 30_000;
const TRANSIENT_CODES =
  /^(ECONN|EPIPE|ETIMEDOUT|EAI_AGAIN|ENET|EHOST|EADDRNOTAVAIL|HPE_|ERR_STREAM_PREMATURE|UND_ERR_(SOCKET|CONNECT|RES_|PRX_CONN))/;

/** A transient failure: the request is tried again. */
export class RetryableError extends Error {
  /** How long the server asked us to wait, in milliseconds. */
  readonly pause: number;

  constructor(
    message: string,
    retryAfter?: unknown,
    readonly remedy?: string,
  ) {
    super(message);
    const seconds = Number(retryAfter);
    this.pause = (Number.isNaN(seconds) ? Date.parse(String(retryAfter)) - Date.now() : seconds * 1000) || 0;
  }
}

/** Timeouts, throttling and the server's own faults. */
export function isTransientStatus(status: number): boolean {
  return status === 408 || status === 429 || (status >= 500 && status !== 501 && status !== 505);
}

/** Text that a server or a library wrote, made fit for a message: one short line, with no query string or password. */
export function quoted(text: string): string {
  const line = text.replace(/\?\S+/g, '').replace(/\/\/\S*@/g, '//');
  return line
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim()
    .slice(0, 200);
}

/** One try of a request. It is aborted if the connection stays silent for too long. */
export class Attempt {
  /** Set by a request that got further than the tries before it. Their failures then no longer count. */
  advanced = false;
  private readonly controller = new AbortController();
  private timer: NodeJS.Timeout | undefined;
  private timerStops = 0;

  constructor(private readonly stallTimeout: number) {}

  get signal(): AbortSignal {
    return this.controller.signal;
  }

  /** Restarts the stall timer. `factor` multiplies the timeout, for a step that a server takes long over. */
  watch(factor = 1): void {
    this.unwatch();
    if (this.signal.aborted) return;
    const [wait, stops] = [Math.min(2 ** 31 - 1, this.stallTimeout * factor), this.timerStops];
    const giveUp = (): void => {
      if (stops === this.timerStops) this.controller.abort(new RetryableError(`no answer for ${wait / 1000}s`));
    };
    // If our own thread was busy, an answer may be waiting: let the event loop poll once before giving up.
    this.timer = setTimeout(() => setImmediate(giveUp), wait);
  }

  /** Stops the stall timer, while we are the slow side and not the server. */
  unwatch(): void {
    this.timerStops++;
    clearTimeout(this.timer);
  }

  /** Ends as soon as it is aborted, even if `request` is in a step that ignores signals. */
  async run<Result>(signal: AbortSignal, request: (attempt: Attempt) => Promise<Result>): Promise<Result> {
    signal.throwIfAborted();
    const unlink = forwardAbort(signal, this.controller);
    this.watch();
    try {
      return await unlessAborted(this.signal, request(this));
    } catch (error) {
      this.controller.abort(error);
      throw error;
    } finally {
      this.unwatch();
      unlink();
    }
  }
}

/**
 * Runs `request` until it succeeds, fails for good, or has failed too often in a row. `action` is like
 * `read s3://logs/day-1.gz`. Rejects with a SeqmineError, or with the reason of `signal`.
 */
export async function withRetries<Result>(
  action: string,
  { retries = RETRIES, stallTimeout = STALL_MILLISECONDS }: StorageOptions,
  signal: AbortSignal,
  request: (attempt: Attempt) => Promise<Result>,
): Promise<Result> {
  for (let failures = 0; ; failures++) {
    const attempt = new Attempt(stallTimeout);
    try {
      return await attempt.run(signal, request);
    } catch (error) {
      signal.throwIfAborted();
      if (error instanceof SeqmineError) throw error;
      if (attempt.advanced) failures = 0;
      const code = codeOf(error) ?? '';
      const isTransient =
        error instanceof RetryableError || TRANSIENT_CODES.test(code) || (error as Error).name === 'HTTPParserError';
      if (!isTransient || failures >= retries) {
        const tries = failures > 0 ? `, after ${failures + 1} tries` : '';
        const cause = `${quoted(messageOf(error)) || code}${tries}`;
        const remedy =
          (error instanceof RetryableError && error.remedy) || 'check the address, the server and the network';
        throw new SeqmineError('storage', `cannot ${action}: ${cause}; ${remedy}`);
      }
      const backoff = Math.min(
        LONGEST_PAUSE_MILLISECONDS,
        Math.min(FIRST_PAUSE_MILLISECONDS, stallTimeout / 20) * 2 ** failures,
      );
      const asked = error instanceof RetryableError ? Math.min(LONGEST_PAUSE_MILLISECONDS, error.pause) : 0;
      await sleep(Math.max(asked, backoff * (0.5 + Math.random() / 2)), signal);
    }
  }
}
