import type { Chunk } from '../dataset.js';
import { excerptOf } from '../excerpt.js';
import { splitTimeOf } from '../groups/split-time.js';
import { RecordWriter } from '../records/records.js';
import { Sampler } from '../sample.js';
import { LF } from '../text/line-ends.js';
import { HEAD_BYTES, type TextInput, writtenChunks } from '../text/text-input.js';
import { afterLines } from '../text/text-window.js';
import { plainSpaces, tokenEnd, wordsOf } from '../text/tokens.js';
import { SequenceClock } from '../time/sequence-clock.js';
import { parseTimeFormat } from '../time/time-format.js';
import { needsTimes } from '../time/time-limits.js';
import { summaryOfNumbers } from '../time/timing.js';
import { BASKET_HEADER } from './cspade-detect.js';

const SPACE = 0x20;
const ZERO = 0x30;
const LONGEST_NUMBER = 20;
/** The two orders in which ids may rise: as numbers do, by length first, or as text. */
const [AS_NUMBERS, AS_TEXT] = [1, 2];
const SORTING = 'sort the file, as with LC_ALL=C sort -k1,1 -k2,2n';

function wholeNumberAt(text: Uint8Array, start: number, end: number): number | undefined {
  let value = 0;
  for (let at = start; at < end; at++) {
    if ((text[at] - ZERO) >>> 0 > 9) return undefined;
    value = 10 * value + text[at] - ZERO;
  }
  return end > start && end - start <= LONGEST_NUMBER ? value : undefined;
}

/** Joins the lines of each sequence id. An id that came back would make two sequences of one, so ids must rise. */
class BasketJoiner {
  line = 1;
  private readonly writer: RecordWriter;
  private readonly sampler: Sampler;
  private readonly hasTimes: boolean;
  private readonly clock: SequenceClock;
  private text: Uint8Array = new Uint8Array(0);
  private words = wordsOf(this.text);
  private at = 0;
  /** The bounds of the word that was read last. They are equal at the line's end. */
  private start = 0;
  private end = 0;
  /** The open sequence: its id, its first line, and whether its last itemset has items. */
  private id = new Uint8Array(32);
  private idBytes = 0;
  private firstLine = 0;
  private hasItems = false;
  private orders = AS_NUMBERS | AS_TEXT;

  constructor(private readonly input: TextInput) {
    const { options } = input;
    this.writer = input.writer();
    this.writer.place = () => `${input.file}:${this.line}`;
    this.sampler = new Sampler(options.sample, options.seed);
    this.hasTimes = needsTimes(options);
    // Where only their order matters, the finest unit lets event ids lie furthest apart.
    const unit = this.hasTimes ? parseTimeFormat(options.timeFormat).unit : 'ns';
    this.clock = new SequenceClock(unit, splitTimeOf(options, summaryOfNumbers(input.file), unit));
  }

  open(text: Uint8Array): void {
    this.text = new Uint8Array(text.buffer, text.byteOffset, text.length);
    this.words = new DataView(text.buffer, text.byteOffset);
    this.at = 0;
  }

  /** Writes lines up to and including the next bad one, and returns its fault. Returns nothing at the text's end. */
  writeLines(): string | undefined {
    while (this.at < this.text.length) {
      const cause = this.writeLine();
      const fault = cause && `${this.writer.place()}: ${cause}`;
      this.at = this.text.indexOf(LF, this.end) + 1;
      this.line++;
      if (fault) return fault;
    }
    return undefined;
  }

  endSequence(): void {
    if (this.firstLine > 0 && this.sampler.keepsRecord(this.input.input, this.firstLine))
      this.writer.end(this.clock.header);
  }

  private nextWord(): boolean {
    const { text } = this;
    let at = this.end;
    while (text[at] <= SPACE && text[at] !== LF) at++;
    this.start = at;
    this.end = tokenEnd(this.words, at);
    return this.end > at;
  }

  private writeLine(): string | undefined {
    const { text, writer, clock } = this;
    this.end = this.at;
    if (!this.nextWord()) return undefined;
    const { start: idStart, end: idEnd } = this;
    this.nextWord();
    const { start: timeStart, end: timeEnd } = this;
    this.nextWord();
    const size = wholeNumberAt(text, this.start, this.end);
    if (size === undefined || wholeNumberAt(text, timeStart, timeEnd) === undefined) {
      return `${excerptOf(text, idStart, this.end)} is not a sequence id and two whole numbers, the event id and the size`;
    }
    const firstItem = this.end;
    let items = 0;
    while (this.nextWord()) items++;
    if (items !== size) return `the third word gives a size of ${size}, but the number of items after it is ${items}`;
    const disorder = this.moveTo(idStart, idEnd);
    if (disorder) return disorder;
    const { whole, fraction } = clock;
    const cause = clock.readNumber(text, timeStart, timeEnd);
    if (cause) return cause.includes('earlier') ? `${cause}; ${SORTING}` : cause;

    let joins = this.hasItems && whole === clock.whole && fraction === clock.fraction;
    this.hasItems = joins || size > 0;
    if (!this.hasItems) writer.addEmptyItemset();
    else if (this.hasTimes && !joins) writer.addTime(clock.whole, clock.fraction);
    for (this.end = firstItem; this.nextWord(); joins = true) writer.add(text, this.start, this.end, joins);
    return undefined;
  }

  /** Makes this id's sequence the open one, or says why not. */
  private moveTo(start: number, end: number): string | undefined {
    const { text, id, idBytes } = this;
    const bytes = end - start;
    let byText = 0;
    for (let at = 0; byText === 0 && at < Math.min(bytes, idBytes); at++) byText = text[start + at] - id[at];
    if (byText === 0 && bytes === idBytes) return undefined;
    const rising = ((bytes - idBytes || byText) > 0 ? AS_NUMBERS : 0) | ((byText || bytes - idBytes) > 0 ? AS_TEXT : 0);
    if ((this.orders & rising) === 0) {
      const ids = `${excerptOf(text, start, end)} follows ${excerptOf(id, 0, idBytes)}`;
      return `the sequence ids are out of order: ${ids}; ${SORTING}`;
    }
    this.orders &= rising;
    this.endSequence();
    this.writer.begin(text, start, end);
    if (bytes > id.length) this.id = new Uint8Array(2 * bytes);
    for (let at = 0; at < bytes; at++) this.id[at] = text[start + at];
    this.idBytes = bytes;
    this.firstLine = this.line;
    this.hasItems = false;
    this.clock.start();
    return undefined;
  }
}

/** The basket lines of cSPADE and arulesSequences: a sequence id, an event id, a size, and that many items. */
export async function* readCspade(input: TextInput): AsyncGenerator<Chunk> {
  const { window, limits } = input;
  const header = BASKET_HEADER.exec((await window.peek(HEAD_BYTES)).text.toString('latin1'));
  window.skip(header?.[0].length ?? 0);
  const joiner = new BasketJoiner(input);
  joiner.line = window.line;
  // A bad line costs only its own itemset, so its message must not take the place of the open sequence.
  let faults: RecordWriter | undefined;
  for (let text = await window.take(afterLines); text; text = await window.take(afterLines)) {
    plainSpaces(text);
    joiner.open(text);
    try {
      for (let fault = joiner.writeLines(); fault; fault = joiner.writeLines()) {
        yield* writtenChunks(input);
        faults ??= new RecordWriter(limits);
        faults.fault(fault);
        yield* writtenChunks({ ...input, writer: () => faults as RecordWriter });
      }
    } catch (error) {
      yield* writtenChunks(input);
      throw error;
    }
    yield* writtenChunks(input);
  }
  joiner.endSequence();
  yield* writtenChunks(input);
}
