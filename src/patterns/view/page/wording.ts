import { element } from './dom.js';
import type { PatternTree } from './tree.js';

const HUES = 10;
/** A longer list of steps or items is cut in the middle. */
const SHOWN = 24;

export const count = (value: number): string => value.toLocaleString('en-US');

export const counted = (value: number, noun: string): string => `${count(value)} ${noun}${value === 1 ? '' : 's'}`;

/** Shows 0% and 100% only if they are exact. */
export function percent(share: number): string {
  if (share > 0 && share < 0.001) return `${Number((100 * share).toPrecision(1))}%`;
  return share > 0.999 && share < 1 ? '99.9%' : `${(100 * share).toFixed(share === 1 ? 0 : 1)}%`;
}

/** Items are numbered as they first appear, so the commonest have a colour of their own. */
export const hueOf = (item: number): string => (item < HUES ? `hue-${item}` : '');

export function abridged<Value>(values: Value[], show: (value: Value) => HTMLElement): HTMLElement[] {
  if (values.length <= SHOWN) return values.map(show);
  const gap = element('span', 'quiet', `${count(values.length - SHOWN + 1)} more`);
  return [...values.slice(0, SHOWN / 2).map(show), gap, ...values.slice(1 - SHOWN / 2).map(show)];
}

export function withArrows(steps: HTMLElement[]): HTMLElement[] {
  return steps.flatMap((step, index) => (index === 0 ? [step] : [element('span', 'arrow', '→'), step]));
}

export function itemsetChip(tree: PatternTree, items: number[]): HTMLElement {
  const chips = abridged(items, (item) => {
    const chip = element('span', `item ${hueOf(item)} ${tree.isHit[item] ? 'hit' : ''}`, tree.names[item]);
    chip.title = tree.names[item];
    return chip;
  });
  return element('span', items.length > 1 ? 'itemset several' : 'itemset', ...chips);
}
