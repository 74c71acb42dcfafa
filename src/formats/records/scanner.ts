import { EMPTY_ITEMSET } from '../batch.js';
import { type BatchBuilder, paddedText, type Scanner } from '../batch-builder.js';
import type { Chunk } from '../dataset.js';
import { textOf } from '../excerpt.js';
import type { Header } from '../header.js';
import { newHeader, readHeader } from '../header.js';
import { EMPTY_MARK, FAULT, HEADER_MARK, LONG_SHAPE, LONG_TIME, NANO_TIME, NO_ID, PREFIX_BYTES } from './layout.js';
import { FRACTIONS_PER_NANO, wordAt } from './records.js';

const storedHeader = newHeader();
const longTime = new DataView(new ArrayBuffer(16));

/** Reads the time whose mark is at `at`, and returns where its event starts. */
function scanTime(text: Uint8Array, at: number, times: Float64Array, event: number): number {
  const mark = text[at];
  if (mark === LONG_TIME) {
    for (let byte = 0; byte < 16; byte++) longTime.setUint8(byte, text[at + 1 + byte]);
    times[2 * event] = longTime.getFloat64(0, true);
    times[2 * event + 1] = longTime.getFloat64(8, true);
    return at + 17;
  }
  times[2 * event] = wordAt(text, at + 1);
  times[2 * event + 1] = mark === NANO_TIME ? wordAt(text, at + 5) * FRACTIONS_PER_NANO : 0;
  return at + (mark === NANO_TIME ? 9 : 5);
}

function scanRecord(text: Uint8Array, record: number, end: number, batch: BatchBuilder): void {
  let { start, shape, events } = batch;
  let header: Header | undefined;
  for (let at = record + PREFIX_BYTES + Math.max(0, wordAt(text, record + 4)); at < end; ) {
    if (events === start.length) {
      batch.grow(0);
      ({ start, shape } = batch);
    }
    let eventShape = text[at++];
    if (eventShape >= HEADER_MARK) {
      if (eventShape === HEADER_MARK) {
        header = readHeader(text, at, storedHeader);
        break;
      }
      if (eventShape <= LONG_TIME) {
        at = scanTime(text, at - 1, batch.times as Float64Array, events);
        eventShape = text[at++];
      }
      if (eventShape === LONG_SHAPE) {
        eventShape = wordAt(text, at);
        at += 4;
      } else if (eventShape === EMPTY_MARK) eventShape = EMPTY_ITEMSET;
    }
    start[events] = at;
    shape[events++] = eventShape;
    if (eventShape > 0) at += eventShape >> 1;
  }
  batch.idStart[batch.sequences] = record + PREFIX_BYTES;
  batch.keepSequence(events, header);
}

/** Reads what a `RecordWriter` wrote. Its sequences were checked and sampled then. */
export class RecordsScanner implements Scanner {
  scan(chunk: Chunk, batch: BatchBuilder): void {
    const text = paddedText(chunk);
    const id = (sequence: number): string => {
      const start = batch.idStart[sequence];
      return textOf(text, start, start + wordAt(text, start - 4));
    };
    batch.text = text;
    for (let at = 0; at < chunk.bytes.length && !batch.isClosed; ) {
      const end = at + wordAt(text, at);
      const idBytes = wordAt(text, at + 4);
      if (idBytes === FAULT) batch.addFault(textOf(text, at + PREFIX_BYTES, end));
      else {
        // All the sequences of a batch have ids, or none has.
        if ((idBytes === NO_ID) !== (batch.id === undefined)) {
          batch.flush();
          batch.id = idBytes === NO_ID ? undefined : id;
        }
        scanRecord(text, at, end, batch);
      }
      at = end;
    }
  }
}
