import type { ByteWriter } from '../../io/destinations/byte-writer.js';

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

export type ItemsetNotation = Omit<Notation, 'header' | 'before' | 'after'>;

/** Fixed text, or a figure of the pattern, padded on the left to a width. */
export type Field = string | { figure: 'support' | 'length' | 'duration'; width: number };

export function spellItemsets(notation: Notation, itemsets: string[][]): string {
  const spelled = itemsets.map((itemset) => {
    const [open, close] = itemset.length === 1 ? notation.single : notation.several;
    return open + itemset.map(notation.spell).join(notation.betweenItems) + close;
  });
  return spelled.join(notation.betweenItemsets);
}

/** A notation's `before` or `after`, encoded once. */
export class Fields {
  private readonly fields: (Uint8Array | Exclude<Field, string>)[];

  constructor(fields: Field[]) {
    this.fields = fields.map((field) => (typeof field === 'string' ? Buffer.from(field) : field));
  }

  put(output: ByteWriter, support: number, length: number, duration = ''): void {
    for (const field of this.fields) {
      if (field instanceof Uint8Array) output.put(field);
      else if (field.figure === 'duration') output.putText(duration);
      else output.putCount(field.figure === 'support' ? support : length, field.width);
    }
  }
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
