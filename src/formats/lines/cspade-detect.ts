import type { Head } from '../text/head.js';

/** The names that R writes above the baskets. */
export const BASKET_HEADER = /^\s*"?(sequence_?ID|sid)"?[ \t]+"?(event_?ID|eid)\b.*\n/i;

interface Basket {
  id: string;
  time: number;
  items: string[];
}

function basketOf(line: string): Basket | undefined {
  const [id, time, size, ...items] = line.split(/\s+/);
  const isBasket = /^\d+$/.test(time) && /^\d+$/.test(size) && Number(size) === items.length;
  return isBasket ? { id, time: Number(time), items } : undefined;
}

/** The lines that are baskets, if nearly all are. */
function basketsOf(lines: string[]): Basket[] {
  const baskets = lines.flatMap((line) => basketOf(line) ?? []);
  return lines.length - baskets.length <= (lines.length < 5 ? 0 : Math.max(1, lines.length / 10)) ? baskets : [];
}

/** Whether the third word of the lines counts the words after it, as seldom happens by chance. */
export function resemblesBaskets(lines: string[]): boolean {
  const baskets = basketsOf(lines);
  return baskets.length >= 3 || baskets.some(({ items }) => items.some((item) => /\D/.test(item)));
}

/** A few lines of small numbers are baskets by chance, so their ids must behave as those of baskets too. */
export function looksLikeCspade({ lines }: Head): boolean {
  if (BASKET_HEADER.test(`${lines[0]}\n`)) return basketsOf(lines.slice(1)).length > 0;
  const baskets = basketsOf(lines);
  const steps = baskets
    .slice(1)
    .flatMap(({ id, time }, at) => (id === baskets[at].id ? [time - baskets[at].time] : []));
  const sizesDiffer = new Set(baskets.map(({ items }) => items.length)).size > 1;
  const ids = new Set(baskets.map(({ id }) => id)).size;
  const isInOrder = ids + steps.length === baskets.length && steps.every((step) => step >= 0);
  return isInOrder && steps.some((step) => step > 0) && baskets.length >= (sizesDiffer ? 4 : 10);
}
