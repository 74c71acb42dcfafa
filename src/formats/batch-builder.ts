import type { Limits } from '../memory/workspace.js';
import { collectAll } from '../runtime/garbage.js';
import { type Batch, TEXT_PADDING } from './batch.js';
import type { Chunk, ParsedChunk, ParseSettings } from './dataset.js';
import type { Findings } from './findings.js';
import { faultFound, faultsIn, mergeFindings } from './findings.js';
import type { Header } from './header.js';
import { clearHeader, combineHeaders, weightIn } from './header.js';
import { HEADER_WORDS } from './header-layout.js';
import { pastLimit } from './limits.js';
import { Sampler } from './sample.js';
import { SequenceClock } from './time/sequence-clock.js';

/** A batch is handed over once it has this much, while its arrays are still in the cache. */
const BATCH_SEQUENCES = 2048;
export const BATCH_EVENTS = 4096;

/** Parses the chunks of one syntax. A scanner stops as soon as the batch `isClosed`. */
export interface Scanner {
  scan(chunk: Chunk, batch: BatchBuilder): void;
}

/** Puts names in place of the items of the sequence that ends before `events`. Returns false to drop the sequence. */
interface ItemNamer {
  substitute(batch: BatchBuilder, events: number, line: number): boolean;
}

/** A chunk's bytes with their padding, always as a plain Uint8Array so that the loops over it stay monomorphic. */
export function paddedText({ bytes }: Chunk): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length + TEXT_PADDING);
}

/**
 * The batch that scanners fill. A scanner writes a sequence's events from index `events` on, calls `grow` when the
 * arrays are full, and then `endSequence`. To drop a sequence it simply does not end it.
 */
export class BatchBuilder implements Batch {
  sequences = 0;
  readonly end = new Int32Array(BATCH_SEQUENCES);
  text: Uint8Array = new Uint8Array(0);
  start = new Int32Array(2 * BATCH_EVENTS);
  shape = new Int32Array(2 * BATCH_EVENTS);
  times: Float64Array | undefined;
  readonly headers: Int32Array | undefined;
  /** Set if the job needs times. */
  readonly clock: SequenceClock | undefined;
  id: ((sequence: number) => string) | undefined = undefined;
  /** For each sequence, where its id lies in the chunk, and its number within its record. Only `id` reads them. */
  readonly idStart = new Int32Array(BATCH_SEQUENCES);
  readonly idOrdinal = new Int32Array(BATCH_SEQUENCES);
  /** The events of the ended sequences. */
  events = 0;
  /** No more sequences are wanted, or there are too many bad records. */
  isClosed = false;
  names: ItemNamer | undefined = undefined;
  readonly limits: Limits;
  private readonly maxBadRecords: number;
  private readonly sampler: Sampler;
  private file = '';
  private input = 0;
  /** What the chunk's input says of all its sequences. */
  private inputHeader: Header | undefined;
  private consume: (batch: Batch) => void = () => {};
  private handedOver = 0;
  private wanted = 0;
  private findings: Findings | undefined;

  constructor({ limits, maxBadRecords, sample, seed, times, grouping, choosing, isWeighted }: ParseSettings) {
    this.headers = grouping || choosing || isWeighted ? new Int32Array(BATCH_SEQUENCES * HEADER_WORDS) : undefined;
    this.times = times && new Float64Array(2 * this.start.length);
    this.clock = times && new SequenceClock(times.unit, times.split);
    this.limits = limits;
    this.maxBadRecords = maxBadRecords;
    this.sampler = new Sampler(sample, seed);
  }

  open(chunk: Chunk, consume: (batch: Batch) => void, limit: number): void {
    this.file = chunk.file;
    this.input = chunk.input;
    this.inputHeader = chunk.header;
    this.consume = consume;
    // No chunk has this many sequences, and the field stays a small integer.
    this.wanted = Math.min(limit, 2 ** 30 - 1) | 0;
    this.isClosed = limit <= 0;
    this.sequences = this.events = this.handedOver = 0;
    this.findings = undefined;
    this.id = this.names = undefined;
  }

  close(): ParsedChunk {
    this.flush();
    return { sequences: this.handedOver, findings: this.findings };
  }

  /** Replaces the events' arrays, once, with arrays for the longest sequence. Untouched pages cost nothing. */
  grow(line: number): void {
    const length = BATCH_EVENTS + this.limits.sequenceEvents;
    if (this.start.length >= length) throw this.refusal(line, 'sequenceEvents');
    // The plan has room for one set of such arrays, and those of the pass before may still be resident.
    collectAll();
    const { start, shape, times } = this;
    this.start = new Int32Array(length);
    this.shape = new Int32Array(length);
    this.start.set(start);
    this.shape.set(shape);
    if (!times) return;
    this.times = new Float64Array(2 * length);
    this.times.set(times);
  }

  /** Gives the itemset that starts at `event` the time that `clock` last read. */
  setTime(event: number, { whole, fraction }: SequenceClock): void {
    const times = this.times as Float64Array;
    times[2 * event] = whole;
    times[2 * event + 1] = fraction;
  }

  /** Refuses an item that is too long. Scanners call it only for a record that is long enough to hold one. */
  checkItems(events: number, line: number): void {
    for (let event = this.events; event < events; event++) {
      if (this.shape[event] >> 1 > this.limits.itemBytes) throw this.refusal(line, 'itemBytes');
    }
  }

  /** Ends the sequence whose last event is before `events`. `ordinal` counts the sequences of the record at `line`. */
  endSequence(events: number, line: number, ordinal: number, header = this.clock?.header): void {
    if (events - this.events > this.limits.sequenceEvents) throw this.refusal(line, 'sequenceEvents');
    if (this.names !== undefined && !this.names.substitute(this, events, line)) return;
    if (this.sampler.keepsAll || this.sampler.keepsRecord(this.input, line, ordinal)) this.keepSequence(events, header);
  }

  /** Ends a sequence that has been checked and sampled already. */
  keepSequence(events: number, header: Header | undefined): void {
    if (this.headers) {
      if (header && weightIn(header) === 0) return;
      this.setHeader(this.headers, this.sequences, header);
    }
    this.end[this.sequences++] = events;
    this.events = events;
    if (--this.wanted === 0) this.isClosed = true;
    if (events >= BATCH_EVENTS || this.sequences === BATCH_SEQUENCES) this.flush();
  }

  /** Whether all the sequences in so many bytes of text are wanted, as they stand, and can be past no limit. */
  keepsAllWithin(bytes: number): boolean {
    const { itemBytes, sequenceEvents } = this.limits;
    return !this.names && this.sampler.keepsAll && Math.min(this.wanted, itemBytes, sequenceEvents) > bytes;
  }

  /** Hands over at once sequences for which `keepsAllWithin` holds. The batch must be empty. */
  keepBatch(start: Int32Array, shape: Int32Array, end: Int32Array): void {
    this.sequences = end.length;
    this.events = end[end.length - 1];
    this.wanted -= end.length;
    this.start.set(start.subarray(0, this.events));
    this.shape.set(shape.subarray(0, this.events));
    this.end.set(end);
    for (let sequence = 0; this.headers && sequence < end.length; sequence++)
      this.setHeader(this.headers, sequence, undefined);
    this.flush();
  }

  flush(): void {
    if (this.sequences > 0) this.consume(this);
    this.handedOver += this.sequences;
    this.sequences = this.events = 0;
  }

  place(line: number): string {
    return `${this.file}:${line}`;
  }

  fault(line: number, cause: string): void {
    this.addFault(`${this.place(line)}: ${cause}`);
  }

  addFault(message: string): void {
    this.findings = mergeFindings(this.findings, faultFound(message));
    if (faultsIn(this.findings) > this.maxBadRecords) this.isClosed = true;
  }

  refusal(line: number, limit: keyof Limits): Error {
    return pastLimit(this.place(line), limit, this.limits);
  }

  private setHeader(headers: Int32Array, sequence: number, own: Header | undefined): void {
    const first = sequence * HEADER_WORDS;
    clearHeader(headers, first);
    if (own) combineHeaders(headers, first, own);
    if (this.inputHeader) combineHeaders(headers, first, this.inputHeader);
  }
}
