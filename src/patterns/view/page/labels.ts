import { element, isNarrow, widthOf } from './dom.js';
import type { PatternList } from './patterns.js';
import { count } from './wording.js';

const HUES = 10;
/** A longer list of itemsets or items is cut in the middle. */
const SHOWN = 24;
const CHIP_FONT = '600 14px';
/** Names are not shortened to less. A label with too many for that leaves out those in its middle. */
const LEAST_NAME_WIDTH = 64;

/** Items are numbered as they first appear, so the commonest have a colour of their own. */
export const hueOf = (item: number): string => (item < HUES ? `hue-${item}` : '');

export function abridged<Value>(values: Value[], show: (value: Value) => HTMLElement): HTMLElement[] {
  if (values.length <= SHOWN) return values.map(show);
  const gap = element('span', 'quiet', `${count(values.length - SHOWN + 1)} more`);
  return [...values.slice(0, SHOWN / 2).map(show), gap, ...values.slice(1 - SHOWN / 2).map(show)];
}

export function withArrows(parts: HTMLElement[]): HTMLElement[] {
  return parts.flatMap((part, index) => (index === 0 ? [part] : [element('span', 'arrow', '→'), part]));
}

/** With `isWhole`, no name is shortened. */
export function itemsetChip(list: PatternList, items: number[], isWhole = false): HTMLElement {
  const hasRoom = (text: string): boolean => widthOf(text, CHIP_FONT) <= (isNarrow() ? 260 : 300);
  const chips = abridged(items, (item) => {
    const name = isWhole ? list.names[item] : list.shortNames.of(item, hasRoom);
    // In a comparison, colour stands for the group.
    const hue = list.data.groups ? '' : hueOf(item);
    const chip = element('span', `item ${hue} ${list.hits.has(item) ? 'hit' : ''} ${isWhole ? 'whole' : ''}`, name);
    chip.title = list.names[item];
    return chip;
  });
  return element('span', items.length > 1 ? 'itemset several' : 'itemset', ...chips);
}

export function patternChips(list: PatternList, itemsets: number[][], isWhole = false): HTMLElement[] {
  return withArrows(abridged(itemsets, (items) => itemsetChip(list, items, isWhole)));
}

/** Itemsets as one line of text that is about `width` wide at the most. */
export function patternLabel(list: PatternList, itemsets: number[][], width: number, font: string): string {
  const parts = itemsets.flatMap((items, at) =>
    items.map((item, index) => ({ item, before: index > 0 ? ' + ' : at > 0 ? ' → ' : '' })),
  );
  const widthOfPart = ({ item }: { item: number }): number => widthOf(list.names[item].slice(0, 200), font);
  const leastOf = (part: (typeof parts)[number]): number =>
    Math.min(LEAST_NAME_WIDTH, widthOfPart(part)) + widthOf(part.before, font);
  const first = parts[0];
  const others: typeof parts = [];
  for (let at = parts.length - 1, used = leastOf(first); at > 0; at--) {
    used += leastOf(parts[at]);
    if (used > width - 20 && others.length > 0) break;
    others.unshift(parts[at]);
  }
  const gap = others.length < parts.length - 1 ? `${parts[1].before}…` : '';
  const shown = [first, ...others];
  let room = width - widthOf(gap + shown.map(({ before }) => before).join(''), font);
  // The shortest names go first, and leave what they do not need to the longer ones.
  const texts = new Map<object, string>();
  for (const [index, part] of [...shown].sort((a, b) => widthOfPart(a) - widthOfPart(b)).entries()) {
    const share = room / (shown.length - index);
    const text = list.shortNames.of(part.item, (name) => widthOf(name, font) <= share);
    texts.set(part, text);
    room -= widthOf(text, font);
  }
  return texts.get(first) + gap + others.map((part) => part.before + texts.get(part)).join('');
}
