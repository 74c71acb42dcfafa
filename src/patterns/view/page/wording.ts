import { spellDuration } from '../../duration-text.js';
import type { PageData } from '../page-data.js';

export const count = (value: number): string => value.toLocaleString('en-US');

export const counted = (value: number, noun: string): string => `${count(value)} ${noun}${value === 1 ? '' : 's'}`;

/** Shows 0% and 100% only if they are exact. */
export function percent(share: number): string {
  if (share > 0 && share < 0.001) return `${Number((100 * share).toPrecision(1))}%`;
  return share > 0.999 && share < 1 ? '99.9%' : `${(100 * share).toFixed(share === 1 || share === 0 ? 0 : 1)}%`;
}

export const elapsed = (time: number, { timeUnit }: PageData): string => spellDuration(time, timeUnit !== 'own');

export function times(ratio: number): string {
  if (ratio === 0 || ratio === Number.POSITIVE_INFINITY) return ratio === 0 ? 'rest only' : 'target only';
  if (ratio >= 100) return `${count(Math.round(ratio))}×`;
  return `${ratio < 0.1 ? Number(ratio.toPrecision(2)) : ratio.toFixed(ratio < 10 ? 2 : 1)}×`;
}

/** A p of 0 is one that was too small for a double. */
export function pValue(p: number): string {
  if (p < 1e-300) return '< 1e-300';
  return p < 0.001 ? p.toExponential(0) : p.toFixed(p < 0.1 ? 3 : 2);
}

export const lifted = (lift: number): string => (lift >= 1e6 ? '> 999,999×' : times(lift));

export function byChance(expected: number): string {
  if (expected >= 10) return count(Math.round(expected));
  return expected < 0.1 ? '< 0.1' : expected.toFixed(1);
}
