import { excerpt } from '../excerpt.js';
import type { RecordWriter } from '../records/records.js';

const LISTED_KEYS = 8;

export const HALF_CHARACTER = 'half of a surrogate pair, which is no character';

/** What is wrong with a record, in the same words whether it is JSON or a JavaScript value. */
export const CAUSES = {
  notSequence: (kind: string) => `a sequence must be an array, not ${kind}`,
  notItem: (kind: string) => `an item must be a string or a number, not ${kind}`,
  notObject: (kind: string) => `with --field, a record must be an object, not ${kind}`,
  noField: (field: string, keys: string[]) => `no field ${excerpt(field)}${keysOf(keys)}`,
  halfCharacter: `an item holds ${HALF_CHARACTER}`,
};

export function keysOf(keys: string[]): string {
  const listed = keys.slice(0, LISTED_KEYS).map(excerpt).join(', ');
  return keys.length === 0 ? '' : `; the fields are ${listed}${keys.length > LISTED_KEYS ? ', ...' : ''}`;
}

function kindOf(value: unknown): string {
  if (Array.isArray(value)) return 'an array';
  if (typeof value === 'number') return Number.isFinite(value) ? 'a number' : String(value);
  if (value === null || value === undefined || typeof value === 'boolean') return String(value);
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

/** Node 20 has the method, and the ES2023 types lack it. */
export function isWellFormed(text: string): boolean {
  return (text as string & { isWellFormed(): boolean }).isWellFormed();
}

/** Writes sequences that are JavaScript values: arrays of items and itemsets. */
export class SequenceValues {
  constructor(private readonly writer: RecordWriter) {}

  /** Begins the record's sequence and adds its events, but does not end it. Returns what is wrong with a bad record. */
  write(sequence: unknown): string | undefined {
    const { writer } = this;
    if (!Array.isArray(sequence)) return CAUSES.notSequence(kindOf(sequence));
    writer.begin();
    for (const element of sequence) {
      const cause = Array.isArray(element) ? this.addItemset(element) : this.addItem(element, false);
      if (cause) return cause;
    }
    return undefined;
  }

  private addItemset(items: unknown[]): string | undefined {
    if (items.length === 0) this.writer.addEmptyItemset();
    for (let at = 0; at < items.length; at++) {
      const cause = this.addItem(items[at], at > 0);
      if (cause) return cause;
    }
    return undefined;
  }

  private addItem(item: unknown, joins: boolean): string | undefined {
    if (typeof item === 'string') {
      if (!isWellFormed(item)) return CAUSES.halfCharacter;
      this.writer.addText(item, joins);
    } else if (Number.isFinite(item) || typeof item === 'bigint') {
      this.writer.addText(String(item), joins);
    } else return CAUSES.notItem(kindOf(item));
    return undefined;
  }
}
