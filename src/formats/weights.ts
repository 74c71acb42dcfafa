import type { Workspace } from '../memory/workspace.js';
import { excerpt, excerptOf, textOf } from './excerpt.js';
import type { Header } from './header.js';
import { WEIGHT } from './header.js';

export const HEAVIEST = 2 ** 31 - 1;
const ZERO = 0x30;
/** As pandas and R write whole numbers. With three zeros after a point, it may be thousands. */
const SPELLED = /^\s*\+?(\d+(\.00?)?|\d+(\.\d+)?e\+?\d+)\s*$/i;
/** What `GROUP BY`, pandas, R and analytics tools call a count of equal rows. */
const COUNT_NAMES = [
  'count',
  'counts',
  'cnt',
  'n',
  'count(*)',
  'count_star()',
  'freq',
  'frequency',
  'weight',
  'occurrences',
];

/** Puts in a header the weight that `bytes[start..end)` spell. Returns what is wrong with a bad record. */
export function readWeight(bytes: Uint8Array, start: number, end: number, header: Header): string | undefined {
  let [weight, at] = [0, start];
  for (; at < end && bytes[at] >= ZERO && bytes[at] <= ZERO + 9; at++) weight = 10 * weight + bytes[at] - ZERO;
  if (at < end || at === start) {
    const text = textOf(bytes, start, Math.min(end, start + 64));
    weight = SPELLED.test(text) ? Number(text) : Number.NaN;
  }
  if (!Number.isInteger(weight) || weight > HEAVIEST)
    return `the weight is ${start === end ? 'empty' : excerptOf(bytes, start, end)}, not a whole number from 0 to ${HEAVIEST}`;
  header[WEIGHT] = ~weight;
  return undefined;
}

/** The name of a column that looks like weights, if the input `has` one. */
export function countColumn(has: (name: string) => boolean): string | undefined {
  return COUNT_NAMES.find(has);
}

export function warnOfCounts(workspace: Pick<Workspace, 'warn'>, file: string, name: string | undefined): void {
  if (name === undefined) return;
  const remedy = `if ${excerpt(name)} says how often each occurs, give --weight ${/^\w+$/.test(name) ? name : `'${name}'`}`;
  workspace.warn(`${file}: each row counts as one sequence; ${remedy}`, '--weight');
}
