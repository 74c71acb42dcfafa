import type { WorkerEvent } from '../cluster/worker/events.js';
import type { Progress } from '../job/journal.js';
import type { Failure, Report } from '../job/report.js';
import type { Command } from '../options/table.js';
import { formatCount } from '../runtime/format-count.js';
import { formatSize } from '../runtime/sizes.js';
import { VERSION } from '../runtime/version.js';
import { amountOf, describeProgress, drawBar, PHASE_LABELS } from './progress-bar.js';
import { isTerminal, print, printable } from './terminal.js';

/** What the command tells on standard error. */
export interface Log {
  start(command: Command): void;
  progress(progress: Progress): void;
  /** Results are about to go to the terminal. */
  makeWay(): void;
  warn(message: string): void;
  work(event: WorkerEvent): void;
  finish(report: Report): void;
  /** `trace` is given with --verbose. */
  fail(failure: Failure, trace?: string): void;
}

const SECONDS_BETWEEN_LINES = 60;

/** For a person: a bar on a terminal, and otherwise only warnings and errors, because cron mails whatever is printed. */
export class TextLog implements Log {
  private readonly watched = isTerminal('stderr');
  private drawsBar = this.watched && process.env.TERM !== 'dumb';
  private barShows = false;
  private latest: Progress | undefined;
  /** The seconds into the phase of the last line about it. */
  private toldAt = 0;

  constructor(private readonly verbose: boolean) {}

  start(): void {}

  progress(progress: Progress): void {
    if (progress.phase !== this.latest?.phase) this.endPhase();
    this.latest = progress;
    if (this.verbose && !this.watched && progress.seconds >= this.toldAt + SECONDS_BETWEEN_LINES) {
      this.toldAt = progress.seconds;
      this.say(describeProgress(progress));
    }
    if (!this.drawsBar) return;
    print('stderr', `\r${drawBar(progress, (process.stderr.columns || 80) - 1)}\x1b[K`);
    this.barShows = true;
  }

  makeWay(): void {
    this.clearBar();
    this.drawsBar = false;
  }

  warn(message: string): void {
    this.say(`seqmine: warning: ${message}`);
  }

  work(told: WorkerEvent): void {
    if (told.event === 'ready' && (this.watched || this.verbose)) this.say(`${told.worker} works for ${told.cluster}.`);
    if (told.event === 'task' && this.verbose) {
      this.say(`Job ${told.job.slice(0, 8)}: ${told.kind ?? 'task'} ${told.status} in ${told.seconds.toFixed(2)}s`);
    }
  }

  finish({ command, status, patterns, sequences, seconds, peakMemory }: Report): void {
    this.endPhase();
    this.clearBar();
    if (!this.watched && !this.verbose) return;
    if (status === 'skipped') this.say('Nothing has changed since the last good run.');
    else if (['mine', 'summarize', 'compare'].includes(command) && patterns !== undefined && sequences !== undefined) {
      const found = `Patterns: ${formatCount(patterns)}. Sequences: ${formatCount(sequences)}.`;
      this.say(`${found} Time: ${seconds.toFixed(1)}s. Peak memory: ${formatSize(peakMemory)}.`);
    }
  }

  fail({ kind, message }: Failure, trace?: string): void {
    const remedy = trace ? 'please report it' : 'please report it, with what --verbose prints';
    this.say(kind === 'bug' ? `seqmine: internal error: ${message}; ${remedy}` : `seqmine: ${message}`);
    for (const line of trace?.split('\n') ?? []) this.say(line);
  }

  private endPhase(): void {
    const { latest } = this;
    this.toldAt = 0;
    if (!latest || !this.verbose) return;
    this.say(`${PHASE_LABELS[latest.phase]}: ${amountOf(latest)} in ${latest.seconds.toFixed(2)}s`);
  }

  private clearBar(): void {
    if (this.barShows) print('stderr', '\r\x1b[K');
    this.barShows = false;
  }

  private say(line: string): void {
    this.clearBar();
    print('stderr', `${printable(line)}\n`);
  }
}

const SECONDS_BETWEEN_EVENTS = 10;

/** For a log collector: an event a line. */
export class JsonLog implements Log {
  private told: Progress | undefined;

  start(command: Command): void {
    this.emit('info', 'start', { command, seqmine: VERSION, pid: process.pid });
  }

  progress(progress: Progress): void {
    const { phase, seconds } = progress;
    if (phase !== this.told?.phase) this.emit('info', 'phase', { phase });
    else if (seconds - this.told.seconds < SECONDS_BETWEEN_EVENTS) return;
    else this.emit('info', 'progress', { ...progress, seconds: Math.round(seconds) });
    this.told = progress;
  }

  makeWay(): void {}

  warn(message: string): void {
    this.emit('warning', 'warning', { message });
  }

  work({ event, ...fields }: WorkerEvent): void {
    this.emit('info', event, fields);
  }

  finish(report: Report): void {
    this.emit('info', report.status, { report });
  }

  fail(failure: Failure, trace?: string): void {
    this.emit('error', 'error', { ...failure, trace });
  }

  private emit(level: 'info' | 'warning' | 'error', event: string, fields: object): void {
    const line = JSON.stringify({ version: 1, time: new Date().toISOString(), level, event, ...fields });
    print('stderr', `${printable(line)}\n`);
  }
}
