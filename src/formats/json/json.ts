import { SeqmineError } from '../../runtime/errors.js';
import type { Chunk } from '../dataset.js';
import { pastLimit } from '../limits.js';
import { Sampler } from '../sample.js';
import { LF } from '../text/line-ends.js';
import { type TextInput, writtenChunks } from '../text/text-input.js';
import type { Cut } from '../text/text-window.js';
import { JsonSyntaxError, SequenceTokens, sliceEnd, tokenizer } from './json-tokens.js';

const CLOSE_ARRAY = 0x5d;

/** The tokenizer takes any text, so long as its characters are whole. */
const afterCharacters: Cut = (text) => {
  let end = text.length;
  if (text[end - 1] >= 0x80) while ((text[--end] & 0xc0) === 0x80);
  return end;
};

/** Converts one JSON array of sequences as its text goes by. */
class JsonArray {
  private readonly tokenize = tokenizer();
  private readonly sequence: SequenceTokens;
  private readonly sampler: Sampler;
  private state: 'before' | 'inside' | 'after' = 'before';
  private line = 1;
  private records = 0;
  private recordLine = 1;
  /** The text since the last record ended. */
  private recordBytes = 0;

  constructor(private readonly input: TextInput) {
    const { options, writer } = input;
    this.sequence = new SequenceTokens(writer(), options.field, input.limits);
    this.sampler = new Sampler(options.sample, options.seed);
    writer().place = () => `${input.file}:${this.recordLine}`;
  }

  /** Tokens carry no line number, so the text goes to the tokenizer a line at a time. */
  add(text: Buffer): void {
    // A slice with a syntax error yields no tokens, and those before the error may be all that --limit wants.
    const stopsAtBrackets = this.input.options.limit !== undefined;
    for (let at = 0, lineEnd = 0; at < text.length; ) {
      if (at === lineEnd) lineEnd = text.indexOf(LF, at) + 1 || text.length;
      let end = sliceEnd(text, at, lineEnd);
      // `}` is `]` with one more bit.
      for (let stop = at; stopsAtBrackets && stop < end; stop++)
        if ((text[stop] & ~0x20) === CLOSE_ARRAY) end = stop + 1;
      this.addSlice(text.toString('utf8', at, end), end - at);
      if (text[end - 1] === LF) this.line++;
      at = end;
    }
  }

  end(): void {
    if (this.state !== 'after') throw this.damage(Math.max(1, this.line - 1), 'the JSON array is cut short');
  }

  private addSlice(slice: string, bytes: number): void {
    const { sequence, input } = this;
    this.recordBytes += bytes;
    try {
      for (const token of this.tokenize(slice)) {
        if (this.state === 'before') {
          if (token.name !== 'startArray') throw this.damage(this.line, 'the json format is one array of sequences');
          this.state = 'inside';
        } else if (sequence.depth === 0 && token.name === 'endArray') this.state = 'after';
        else {
          if (sequence.depth === 0) this.recordLine = this.line;
          if (sequence.add(token)) this.endRecord();
        }
      }
    } catch (error) {
      if (!(error instanceof JsonSyntaxError)) throw error;
      const hint = this.state === 'after' ? '; for a sequence a line, give --format ndjson' : '';
      throw this.damage(this.line, `not JSON: ${error.message}${hint}`);
    }
    if (this.recordBytes > input.limits.recordBytes) {
      throw pastLimit(`${input.file}:${this.line}`, 'recordBytes', input.limits);
    }
  }

  private endRecord(): void {
    const { file, input, writer } = this.input;
    const { cause } = this.sequence;
    this.records++;
    this.recordBytes = 0;
    if (cause) writer().fault(`${file}:${this.recordLine}: sequence ${this.records}: ${cause}`);
    else if (this.sampler.keepsRecord(input, this.records)) writer().end();
  }

  private damage(line: number, cause: string): SeqmineError {
    return new SeqmineError('input', `${this.input.file}:${line}: ${cause}`);
  }
}

export async function* readJson(input: TextInput): AsyncGenerator<Chunk> {
  const array = new JsonArray(input);
  for (;;) {
    const text = await input.window.take(afterCharacters);
    if (!text) return array.end();
    try {
      array.add(text);
    } catch (error) {
      yield* writtenChunks(input);
      throw error;
    }
    yield* writtenChunks(input);
  }
}
