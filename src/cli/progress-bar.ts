import type { Progress } from '../job/journal.js';
import { formatCount, formatSeconds } from '../runtime/format-count.js';
import type { Phase } from '../runtime/run-stats.js';
import { formatSize } from '../runtime/sizes.js';

export const PHASE_LABELS: Record<Phase, string> = {
  prepare: 'Preparing',
  count: 'Reading',
  build: 'Building',
  mine: 'Mining',
  write: 'Writing',
};

const LABEL_WIDTH = 10;
const BAR_WIDTH = 24;
const RUNNER = '===';
const LONGEST_CLOCK = 48 * 3600;

function clock(seconds: number): string {
  const whole = Math.round(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const pair = (value: number): string => String(value).padStart(2, '0');
  return `${hours > 0 ? `${hours}:${pair(minutes)}` : minutes}:${pair(whole % 60)}`;
}

export function amountOf({ done, unit }: Progress): string {
  return unit === 'bytes' ? formatSize(done) : `${formatCount(done)} ${unit}`;
}

function timeLeft({ etaSeconds }: Progress): string {
  if (!etaSeconds) return '';
  return `${etaSeconds < LONGEST_CLOCK ? clock(etaSeconds) : formatSeconds(etaSeconds)} left`;
}

/** What the bar shows, as a line for a log. */
export function describeProgress(progress: Progress): string {
  const { phase, seconds, tempBytes } = progress;
  const parts = [
    `${PHASE_LABELS[phase]}: ${amountOf(progress)} after ${clock(seconds)}`,
    timeLeft(progress),
    tempBytes > 0 ? `${formatSize(tempBytes)} of temporary files` : '',
  ];
  return parts.filter(Boolean).join(', ');
}

/** One line of at most `columns` characters. With no total or estimate, a runner moves along the bar. */
export function drawBar(progress: Progress, columns: number): string {
  const { phase, done, total, seconds } = progress;
  const share = total ? Math.min(1, done / total) : progress.share;
  const bar =
    share === undefined
      ? ' '.repeat(Math.floor(seconds * 8) % (BAR_WIDTH - RUNNER.length + 1)) + RUNNER
      : '='.repeat(Math.round(share * BAR_WIDTH));
  const parts = [
    `${PHASE_LABELS[phase].padEnd(LABEL_WIDTH)}[${bar.padEnd(BAR_WIDTH)}]`,
    share === undefined ? '' : `${total ? '' : '~'}${Math.floor(share * 100)}%`.padStart(4),
    amountOf(progress),
    clock(seconds),
    timeLeft(progress),
  ];
  return parts.filter(Boolean).join('  ').slice(0, columns);
}
