import type { Token } from 'stream-json/core/parser.js';
import type { Limits } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { pastLimit } from '../limits.js';
import { LF } from '../text/line-ends.js';
import { JsonSyntaxError, sliceEnd, tokenizer } from './json-tokens.js';

const CLOSE_ARRAY = 0x5d;

/** What takes the tokens of one record after another. */
export interface RecordTokens {
  /** The containers that are open. */
  readonly depth: number;
  /** Says whether the token ends the record. */
  add(token: Token): boolean;
}

interface Origin {
  file: string;
  limits: Limits;
  /** The records are the elements of one array. Else they simply follow each other. */
  isArray: boolean;
  /** The reading may stop early, so the records before a syntax error count. */
  mayStop: boolean;
}

/** Finds the records of JSON that is not cut by lines, as its text goes by. */
export class JsonStream {
  records = 0;
  /** The line in which the last record began. */
  recordLine = 1;
  private readonly tokenize: (text: string) => Token[];
  private state: 'before' | 'inside' | 'after';
  private line = 1;
  /** The text since the last record ended. */
  private recordBytes = 0;

  constructor(
    private readonly origin: Origin,
    private readonly record: RecordTokens,
    private readonly onRecord: () => void,
  ) {
    this.tokenize = tokenizer(!origin.isArray);
    this.state = origin.isArray ? 'before' : 'inside';
  }

  /** Takes the whole characters of `text`, and returns their length. */
  add(text: Buffer): number {
    let { length } = text;
    if (text[length - 1] >= 0x80) while ((text[--length] & 0xc0) === 0x80);
    // Tokens carry no line number, so the text goes to the tokenizer a line at a time.
    for (let at = 0, lineEnd = 0; at < length; ) {
      if (at === lineEnd) lineEnd = text.indexOf(LF, at) + 1 || length;
      let end = sliceEnd(text, at, lineEnd);
      // A slice with a syntax error yields no tokens. `}` is `]` with one more bit.
      for (let stop = at; this.origin.mayStop && stop < end; stop++)
        if ((text[stop] & ~0x20) === CLOSE_ARRAY) end = stop + 1;
      this.addSlice(text.toString('utf8', at, end), end - at);
      if (text[end - 1] === LF) this.line++;
      at = end;
    }
    return length;
  }

  end(): void {
    const { isArray } = this.origin;
    if (isArray ? this.state === 'after' : this.record.depth === 0) return;
    throw this.damage(Math.max(1, this.line - 1), `the ${isArray ? 'JSON array' : 'last object'} is cut short`);
  }

  private addSlice(slice: string, bytes: number): void {
    const { record, origin } = this;
    this.recordBytes += bytes;
    try {
      for (const token of this.tokenize(slice)) {
        if (this.state === 'before') {
          if (token.name !== 'startArray')
            throw this.damage(this.line, 'the json format is one array of sequences or events');
          this.state = 'inside';
        } else if (record.depth === 0 && token.name === 'endArray') this.state = 'after';
        else {
          if (record.depth === 0) this.recordLine = this.line;
          if (!record.add(token)) continue;
          this.records++;
          this.recordBytes = 0;
          this.onRecord();
        }
      }
    } catch (error) {
      if (!(error instanceof JsonSyntaxError)) throw error;
      const hint = this.state === 'after' ? '; for a sequence a line, give --format ndjson' : '';
      throw this.damage(this.line, `not JSON: ${error.message}${hint}`);
    }
    if (this.recordBytes > origin.limits.recordBytes)
      throw pastLimit(`${origin.file}:${this.line}`, 'recordBytes', origin.limits);
  }

  private damage(line: number, cause: string): SeqmineError {
    return new SeqmineError('input', `${this.origin.file}:${line}: ${cause}`);
  }
}
