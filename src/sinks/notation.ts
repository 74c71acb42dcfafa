/** How a text format spells patterns. A line is `before`, the itemsets, and `after`. */
export interface Notation {
  /** The first line of the output, with its line end. */
  header: string;
  spell(item: string): string;
  /** Around an itemset of one item, and around a larger one. */
  single: [open: string, close: string];
  several: [open: string, close: string];
  betweenItems: string;
  betweenItemsets: string;
  before: Field[];
  after: Field[];
}

/** Fixed text, or a figure of the pattern, padded on the left to a width. */
export type Field = string | { figure: 'support' | 'length'; width: number };

/** Controls, format characters such as those that reverse text, line separators, and every space but the plain one. */
const UNSEEN = /(?! )[\p{Cc}\p{Cf}\p{Cs}\p{Z}]/gu;
const PUNCTUATION = /^$|^ | $|[{},"\\]|->/;

function escapeUnits(text: string): string {
  return text.replace(/[\s\S]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** A JSON string in which every character can be seen. */
export function quote(item: string): string {
  return JSON.stringify(item).replace(UNSEEN, escapeUnits);
}

export function hasUnseen(item: string): boolean {
  return item.search(UNSEEN) >= 0;
}

/** An item in the notation `a -> {b, c}`: bare, unless it could be taken for that notation or hide something. */
export function spellBetweenArrows(item: string): string {
  return PUNCTUATION.test(item) || hasUnseen(item) ? quote(item) : item;
}
