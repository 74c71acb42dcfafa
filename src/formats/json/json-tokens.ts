import { jsonParser, type Token } from 'stream-json/core/parser.js';
import type { Limits } from '../../memory/workspace.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB } from '../../runtime/sizes.js';
import { pastLimit } from '../limits.js';
import type { RecordWriter } from '../records/records.js';
import { CAUSES, isWellFormed } from './sequence-values.js';

/** Text goes to stream-json in slices of about this size, so that few tokens exist at a time. */
const SLICE_BYTES = 8 * KiB;
/** About what the tokens of a slice take, in bytes. */
const GARBAGE_PER_CHARACTER = 16;

const KINDS: Record<string, string> = {
  startArray: 'an array',
  startObject: 'an object',
  stringValue: 'a string',
  numberValue: 'a number',
  nullValue: 'null',
  trueValue: 'true',
  falseValue: 'false',
};

/** Where the slice that starts at `start` ends: at `end` if that is near, and never inside a character. */
export function sliceEnd(text: Uint8Array, start: number, end: number): number {
  if (end - start <= SLICE_BYTES) return end;
  let at = start + SLICE_BYTES;
  while ((text[at] & 0xc0) === 0x80) at--;
  return at;
}

/** Text that is not JSON. */
export class JsonSyntaxError extends Error {}

/** stream-json's tokenizer, which keeps numbers as they are spelled and holds no more than one value at a time. */
export function tokenizer(takesSeveral = false): (text: string) => Token[] {
  const parse = jsonParser({
    jsonStreaming: takesSeveral,
    streamValues: false,
    maxDepth: Infinity,
    maxPackedLength: Infinity,
  });
  return (text) => {
    noteGarbage(GARBAGE_PER_CHARACTER * text.length);
    try {
      const tokens: unknown = parse(text);
      return typeof tokens === 'symbol' ? [] : (tokens as { values: Token[] }).values;
    } catch (error) {
      throw new JsonSyntaxError((error as Error).message.replace(/^Parser (cannot parse input: |has )/, ''));
    }
  };
}

/** Writes the sequence of one JSON record from its tokens, as `SequenceValues` does from its value. */
export class SequenceTokens {
  /** What is wrong with the record, once `add` has said that it is whole. Else its sequence is ready to be ended. */
  cause: string | undefined;
  /** The containers that are open. */
  depth = 0;
  private joins = false;

  constructor(
    private readonly writer: RecordWriter,
    private readonly limits: Limits,
  ) {}

  /** Takes the next token, and says whether it ends the record. */
  add(token: Token): boolean {
    const { name } = token;
    if (name === 'endArray' || name === 'endObject') this.leave();
    else if (name !== 'keyValue') {
      if (this.depth > 0) this.addElement(token);
      else this.beginSequence(name);
      if ((name === 'startArray' || name === 'startObject') && this.depth++ === this.limits.jsonDepth)
        throw pastLimit(this.writer.place(), 'jsonDepth', this.limits);
    }
    return this.depth === 0;
  }

  private beginSequence(name: string): void {
    this.cause = name === 'startArray' ? undefined : CAUSES.notSequence(KINDS[name]);
    if (!this.cause) this.writer.begin();
  }

  private addElement(token: Token): void {
    if (this.cause) return;
    const isInItemset = this.depth > 1;
    if (token.name === 'stringValue' || token.name === 'numberValue') {
      if (isWellFormed(token.value)) this.writer.addText(token.value, isInItemset && this.joins);
      else this.cause = CAUSES.halfCharacter;
      this.joins = true;
    } else if (token.name === 'startArray' && !isInItemset) this.joins = false;
    else this.cause = CAUSES.notItem(KINDS[token.name]);
  }

  private leave(): void {
    if (this.depth > 1 && !this.cause && !this.joins) this.writer.addEmptyItemset();
    this.depth--;
  }
}

/** Writes the sequence of a line of NDJSON, but does not end it. Returns what is wrong with a bad record. */
export function writeLine(line: Buffer, sequence: SequenceTokens): string | undefined {
  const tokenize = tokenizer();
  let isWhole = false;
  try {
    for (let at = 0, end = 0; at < line.length; at = end) {
      end = sliceEnd(line, at, line.length);
      // The space ends a number or a word that ends the line.
      for (const token of tokenize(line.toString('utf8', at, end) + (end === line.length ? ' ' : ''))) {
        isWhole = sequence.add(token);
      }
    }
  } catch (error) {
    if (error instanceof JsonSyntaxError) return `the line is not JSON: ${error.message}`;
    throw error;
  }
  return isWhole ? sequence.cause : 'the line is not a whole JSON value';
}
