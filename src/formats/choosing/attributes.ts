import { SeqmineError } from '../../runtime/errors.js';
import type { Batch } from '../batch.js';
import { excerpt, textOf } from '../excerpt.js';
import { folderValue } from '../where/folders.js';
import { type Attribute, type Choosing, LEADING_VALUE_MARK, VALUE_MARK } from './choosing.js';
import type { ChosenBatch } from './chosen-batch.js';

const NONE = -1;

/** For each column of an attribute, the value that all the sequences of an input have by its folders. */
export function folderValues(file: string, { folderColumns }: Choosing): (Uint8Array | undefined)[] {
  return folderColumns.map((column) => folderValue(file, column)).map((text) => (text ? Buffer.from(text) : undefined));
}

/** Makes each sequence's itemset of attributes. */
export class Attributes {
  private readonly names: Uint8Array[];
  /** The first so many attributes are columns. */
  private readonly columns: number;
  /** Whether some name starts with this byte. */
  private readonly isInitial = new Uint8Array(256);
  /** For each sequence of the batch and each column: where its value starts in `text`, or `NONE`, and where it ends. */
  private values = new Int32Array(0);
  private text: Uint8Array = new Uint8Array(0);
  /** For each column, the value of a sequence that brings none. */
  private defaults: (Uint8Array | undefined)[] = [];

  constructor(private readonly attributes: Attribute[]) {
    this.names = attributes.map(({ name }) => Buffer.from(name));
    this.columns = attributes.filter(({ column }) => column !== undefined).length;
    for (const name of this.names) this.isInitial[name[0]] = 1;
  }

  /** Starts on a chunk whose input has these `folderValues`. */
  open(defaults: (Uint8Array | undefined)[]): void {
    this.defaults = defaults;
  }

  /** Removes its rows' values from a batch's events, and keeps each sequence's first of each column. */
  takeValues(batch: Batch): void {
    const { columns } = this;
    if (columns === 0) return;
    const { text, start, shape, times, end } = batch;
    const words = 2 * columns * batch.sequences;
    if (this.values.length < words) this.values = new Int32Array(2 * words);
    this.values.fill(NONE, 0, words);
    this.text = text;
    for (let sequence = 0, event = 0, kept = 0; sequence < batch.sequences; end[sequence++] = kept) {
      for (; event < end[sequence]; event++) {
        let first = start[event];
        if (shape[event] > 1 && text[first] === VALUE_MARK) {
          this.keepFirst(sequence, text[first + 1], first + 2, first + (shape[event] >> 1));
          continue;
        }
        for (; shape[event] > 1 && text[first] === LEADING_VALUE_MARK; first += 3 + text[first + 2])
          this.keepFirst(sequence, text[first + 1], first + 3, first + 3 + text[first + 2]);
        if (times) {
          times[2 * kept] = times[2 * event];
          times[2 * kept + 1] = times[2 * event + 1];
        }
        shape[kept] = shape[event] - 2 * (first - start[event]);
        start[kept++] = first;
      }
    }
  }

  private keepFirst(sequence: number, column: number, start: number, end: number): void {
    const { values } = this;
    const at = 2 * (this.columns * sequence + column);
    if (values[at] !== NONE) return;
    values[at] = start;
    values[at + 1] = end;
  }

  /** Adds the itemset of a sequence whose header has the bits `met`. */
  addItemset(output: ChosenBatch, sequence: number, met: number): void {
    const { attributes, names, columns, values, text, defaults } = this;
    let joins = 0;
    for (let index = 0; index < names.length; index++) {
      const at = 2 * (columns * sequence + index);
      const value = defaults[index];
      if (index >= columns) {
        if (!(met & (attributes[index].bit as number))) continue;
        output.addItem(names[index], joins);
      } else if (values[at] !== NONE) output.addItem(names[index], joins, text, values[at], values[at + 1]);
      else if (value) output.addItem(names[index], joins, value, 0, value.length);
      else continue;
      joins = 1;
    }
    if (joins === 0) output.addEmptyItemset();
  }

  /** The search tells an attribute from a step by its item, so no step may be spelled like one. */
  refuseAmong({ text, start, shape }: Batch, from: number, to: number): void {
    const { names, columns, isInitial } = this;
    for (let event = from; event < to; event++) {
      const [first, length] = [start[event], shape[event] >> 1];
      for (let index = 0; length > 0 && isInitial[text[first]] && index < names.length; index++) {
        const name = names[index];
        let same = 0;
        while (same < name.length && same < length && text[first + same] === name[same]) same++;
        if (same < name.length || (index >= columns && length > same)) continue;
        const item = excerpt(textOf(text, first, first + length));
        throw new SeqmineError('input', `the item ${item} is spelled like an --attribute; rename it with --rewrite`);
      }
    }
  }
}
