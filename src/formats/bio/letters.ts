import { SeqmineError } from '../../runtime/errors.js';
import { TEXT_PADDING } from '../batch.js';
import type { BatchBuilder } from '../batch-builder.js';
import type { Chunk } from '../dataset.js';
import { excerpt, textOf } from '../excerpt.js';

const LF = 0x0a;
const SPACE = 0x20;
const ONE_LETTER = 1 << 1;
/** Beside letters, sequences hold stops and gaps. */
const SYMBOLS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ*-.';
/** The standard code, with the bases of a codon in the order T, C, A, G. */
const AMINO_ACIDS = 'FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG';
const UNKNOWN_BASE = 4;
/** In `BASES`, for a byte that is no symbol. */
const NO_BASE = 8;
const STOP = 0;

/** The batch's text: an item starts at its own character code. */
const ALPHABET = Uint8Array.from({ length: 128 + TEXT_PADDING }, (_, code) => code);
/** A byte's symbol in upper case, or 0. */
const UPPER_CASE = new Uint8Array(256);
const BASES = new Uint8Array(256).fill(NO_BASE);
for (const symbol of SYMBOLS) {
  const base = 'TCAG'.indexOf(symbol === 'U' ? 'T' : symbol);
  for (const code of [symbol.charCodeAt(0), symbol.toLowerCase().charCodeAt(0)]) {
    UPPER_CASE[code] = symbol.charCodeAt(0);
    BASES[code] = base < 0 ? UNKNOWN_BASE : base;
  }
}
/** Indexed by three bases of three bits each. A codon with an unknown base is a stop. */
const CODONS = new Uint8Array(512);
for (const [codon, acid] of [...AMINO_ACIDS].entries()) {
  if (acid !== '*') CODONS[((codon >> 4) << 6) | (((codon >> 2) & 3) << 3) | (codon & 3)] = acid.charCodeAt(0);
}

/** Refuses to translate what is plainly protein, where nearly every codon would be taken for a stop. */
export function requireBases(file: string, letters: string): void {
  if (letters.replace(/[^EFILPQ]/gi, '').length > Math.max(1, letters.length / 10)) {
    throw new SeqmineError('usage', `${file} holds amino acids already; leave out --translate`);
  }
}

/** Makes sequences of the letters of FASTA and FASTQ records: one a record, or with `translate` one a peptide. */
export class LetterSequences {
  private text: Uint8Array = new Uint8Array(0);
  private translates = false;
  /** The open record's amino acids. None becomes a sequence until the whole record has proved valid. */
  private acids = new Uint8Array(0);
  private length = 0;
  /** The bases of an unfinished codon, below a 1 that marks how many there are. */
  private codon = 1;
  private events = 0;

  open(chunk: Chunk, text: Uint8Array, batch: BatchBuilder): void {
    this.text = text;
    this.translates = chunk.syntax.translate === true;
    if (this.translates && 3 * this.acids.length < text.length) this.acids = new Uint8Array(text.length);
    batch.text = ALPHABET;
    batch.id = (sequence) => {
      let start = batch.idStart[sequence];
      while (text[start] === SPACE) start++;
      let end = start;
      while (text[end] > SPACE) end++;
      return textOf(text, start, end) + (this.translates ? `:${batch.idOrdinal[sequence] + 1}` : '');
    };
  }

  begin(batch: BatchBuilder): void {
    this.events = batch.events;
    this.length = 0;
    this.codon = 1;
  }

  /** Takes the line at `at`, and returns where it ends; or reports a bad record and returns -1. */
  addLine(at: number, line: number, batch: BatchBuilder): number {
    const { text } = this;
    for (let end = at; ; end++) {
      end = this.translates ? this.addBases(end) : this.addSymbols(end, line, batch);
      if (text[end] === LF) return end;
      if (text[end] > SPACE) {
        const [character] = textOf(text, end, end + 4);
        batch.fault(line, `${excerpt(character)} is not a letter of a sequence`);
        return -1;
      }
    }
  }

  /** Ends the record whose header is at `header`, on `line`. */
  end(header: number, line: number, batch: BatchBuilder): void {
    if (this.translates) this.endPeptides(header, line, batch);
    else {
      batch.idStart[batch.sequences] = header + 1;
      batch.endSequence(this.events, line, 0);
    }
  }

  /** Takes symbols up to the first byte that is none, and returns its offset. */
  private addSymbols(from: number, line: number, batch: BatchBuilder): number {
    const { text } = this;
    let { start, shape } = batch;
    let { events } = this;
    let at = from;
    for (let symbol = UPPER_CASE[text[at]]; symbol !== 0; symbol = UPPER_CASE[text[++at]]) {
      if (events === start.length) {
        batch.grow(line);
        ({ start, shape } = batch);
      }
      start[events] = symbol;
      shape[events++] = ONE_LETTER;
    }
    this.events = events;
    return at;
  }

  private addBases(from: number): number {
    const { text, acids } = this;
    let { length, codon } = this;
    let at = from;
    for (;;) {
      // Whole codons at once. The chunk's padding lets this look past the line's end.
      while (codon === 1) {
        const first = BASES[text[at]];
        const second = BASES[text[at + 1]];
        const third = BASES[text[at + 2]];
        if ((first | second | third) >= NO_BASE) break;
        acids[length++] = CODONS[(first << 6) | (second << 3) | third];
        at += 3;
      }
      const base = BASES[text[at]];
      if (base === NO_BASE) break;
      at++;
      codon = (codon << 3) | base;
      if (codon >= 512) {
        acids[length++] = CODONS[codon - 512];
        codon = 1;
      }
    }
    this.length = length;
    this.codon = codon;
    return at;
  }

  private endPeptides(header: number, line: number, batch: BatchBuilder): void {
    const { acids, length } = this;
    acids[length] = STOP;
    for (let at = 0, ordinal = 0; at < length && !batch.isClosed; at++) {
      let { start, shape, events } = batch;
      for (let acid = acids[at]; acid !== STOP; acid = acids[++at]) {
        if (events === start.length) {
          batch.grow(line);
          ({ start, shape } = batch);
        }
        start[events] = acid;
        shape[events++] = ONE_LETTER;
      }
      if (events === batch.events) continue;
      batch.idStart[batch.sequences] = header + 1;
      batch.idOrdinal[batch.sequences] = ordinal;
      batch.endSequence(events, line, ordinal++);
    }
  }
}
