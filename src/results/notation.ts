/** How a pattern is spelled. */
export interface Notation {
  spell(item: string): string;
  /** Around an itemset of one item, and around a larger one. */
  single: [open: string, close: string];
  several: [open: string, close: string];
  betweenItems: string;
  betweenItemsets: string;
}

export function spellItemsets(notation: Notation, itemsets: string[][]): string {
  const spelled = itemsets.map((itemset) => {
    const [open, close] = itemset.length === 1 ? notation.single : notation.several;
    return open + itemset.map(notation.spell).join(notation.betweenItems) + close;
  });
  return spelled.join(notation.betweenItemsets);
}

/** Controls, format characters such as those that reverse text, line separators, and every space but the plain one. */
const UNSEEN = /(?! )[\p{Cc}\p{Cf}\p{Cs}\p{Z}]/gu;
const PUNCTUATION = /^$|^ | $|[{},"\\]|->/;

function escapeUnits(text: string): string {
  return text.replace(/[\s\S]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** JSON with an escape for every character that cannot be seen. */
export function visible(json: string): string {
  return json.replace(UNSEEN, escapeUnits);
}

/** A JSON string in which every character can be seen. */
export function quote(item: string): string {
  return visible(JSON.stringify(item));
}

export function hasUnseen(item: string): boolean {
  return item.search(UNSEEN) >= 0;
}

/** An item in the notation `a -> {b, c}`: bare, unless it could be taken for that notation or hide something. */
export function spellBetweenArrows(item: string): string {
  return PUNCTUATION.test(item) || hasUnseen(item) ? quote(item) : item;
}

/** `["a"],["b","c"]`: JSON, without the brackets around the whole. */
export const JSON_ITEMSETS: Notation = {
  spell: (item) => JSON.stringify(item),
  single: ['[', ']'],
  several: ['[', ']'],
  betweenItems: ',',
  betweenItemsets: ',',
};

/** `a -> {b, c}` */
export const ARROWS: Notation = {
  spell: spellBetweenArrows,
  single: ['', ''],
  several: ['{', '}'],
  betweenItems: ', ',
  betweenItemsets: ' -> ',
};

/** `{a} -> {b, c}`. Every pattern starts with a brace, so no item can make a spreadsheet's cell a formula. */
export const BRACES: Notation = { ...ARROWS, single: ['{', '}'] };
