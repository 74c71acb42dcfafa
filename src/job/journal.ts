import type { SpillFolder } from '../memory/spill-folder.js';
import type { Phase, RunStats } from '../runtime/run-stats.js';

/** Where a run has got to. */
export interface Progress {
  /** `prepare` sorts event tables, `count` is the first pass and `build` the second; `mine` and `write` follow. */
  phase: Phase;
  /** How much of the phase is done, in `unit`. */
  done: number;
  /** Undefined where it cannot be known, as for a pipe or for the number of patterns. */
  total?: number;
  /** In a long search: an estimate of how much of it is done, from 0 to 1. */
  share?: number;
  /** About how many seconds the phase has left. Missing until that can be told. */
  etaSeconds?: number;
  /** The bytes that are under `tempDir` now. */
  tempBytes: number;
  /** What `done` and `total` count. */
  unit: 'bytes' | 'patterns';
  /** Since the phase began. */
  seconds: number;
}

export interface Listeners {
  /** Called when a phase starts and ends, and up to ten times a second between. */
  onProgress?(progress: Progress): void;
  /** Called once with each warning. The report has them too. */
  onWarning?(message: string): void;
}

const PROGRESS_INTERVAL = 0.1;
const LONG_SEARCH = 1;

/** In seconds. Unlike `performance.now`, it loads no module. */
const now = (): number => process.uptime();

/** What a run has done so far. It outlives the job, so that a failed run can be reported too. */
export class Journal {
  readonly startedAt = new Date();
  readonly stats: RunStats = {};
  /** Seconds spent in each phase that has ended. */
  readonly phases: Partial<Record<Phase, number>> = {};
  readonly warnings: string[] = [];
  spill: SpillFolder | undefined;
  private readonly started = now();
  private phase: Phase | undefined;
  private done = 0;
  private total: number | undefined;
  private share: number | undefined;
  private etaSeconds: number | undefined;
  private phaseStarted = 0;
  private lastNotified = 0;

  constructor(
    private readonly listeners: Listeners = {},
    private readonly reword = (message: string): string => message,
  ) {}

  get seconds(): number {
    return now() - this.started;
  }

  warn(warning: string): void {
    const message = this.reword(warning);
    if (this.warnings.includes(message)) return;
    this.warnings.push(message);
    this.listeners.onWarning?.(message);
  }

  progress(phase: Phase, done: number, total?: number): void {
    const isNew = phase !== this.phase;
    if (isNew) {
      this.endPhase();
      this.phase = phase;
      this.phaseStarted = now();
      this.share = this.etaSeconds = undefined;
    }
    this.done = done;
    this.total = total;
    if (isNew || now() - this.lastNotified >= PROGRESS_INTERVAL) this.notify(phase);
  }

  estimate(share: number, etaSeconds?: number): void {
    // A short search is over before an estimate could be of use.
    if (this.phase !== 'mine' || now() - this.phaseStarted < LONG_SEARCH) return;
    this.share = Math.min(0.99, Math.max(0, Math.round(share * 1000) / 1000));
    this.etaSeconds = etaSeconds;
    this.progress(this.phase, this.done, this.total);
  }

  endPhase(): void {
    const { phase } = this;
    if (!phase) return;
    this.phase = this.share = this.etaSeconds = undefined;
    this.phases[phase] = (this.phases[phase] ?? 0) + now() - this.phaseStarted;
    this.notify(phase);
  }

  private notify(phase: Phase): void {
    this.lastNotified = now();
    const { done, total, share } = this;
    const seconds = this.lastNotified - this.phaseStarted;
    const eta = total && done > 0 && seconds >= 1 ? seconds * Math.max(0, total / done - 1) : this.etaSeconds;
    const unit = phase === 'mine' || phase === 'write' ? 'patterns' : 'bytes';
    this.listeners.onProgress?.({
      phase,
      done,
      total,
      ...(share !== undefined && { share }),
      ...(eta !== undefined && { etaSeconds: Math.round(eta) }),
      tempBytes: this.spill?.bytesOnDisk ?? 0,
      unit,
      seconds,
    });
  }
}
