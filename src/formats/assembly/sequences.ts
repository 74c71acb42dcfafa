// `SequenceBuilder`, for a batch of rows and no rule that needs a time's value. It has the types as JavaScript sees them.
import { HEADER_BYTES } from '../header-layout';
import { HEADER_MARK, LONG_SHAPE, PREFIX_BYTES } from '../records/layout';
import {
  HAS_HEADER,
  KIND_SHIFT,
  LENGTH_BYTES,
  LONG_ID,
  SAME_ROW,
  STARTS_ITEMSET,
  TRACE_ID,
} from '../tables/row-layout';
import { copyBytes, sharedBytes } from './bytes';
import { keyBytes } from './time-keys';

/** The end of the row at `row`, or an address past `end`. */
function rowEnd(row: usize, end: usize): usize {
  return row + LENGTH_BYTES + select<usize>(load<usize>(row), 0, row < end);
}

/**
 * Writes a sequence's record for each id from `rows` on, for as long as a row of another id follows before `end`, the id is
 * short and no trace's, and its rows' headers are alike. Returns where it stopped, and leaves the records' end and number in the thread's first two
 * words. They take less than twice the rows' bytes.
 */
export function buildSequences(
  rows: usize,
  end: usize,
  out: usize,
  interpretation: i32,
  kind: i32,
  hasTime: bool,
  hasOrder: bool,
  joinsTies: bool,
  hasBreaks: bool,
): usize {
  let sequences = 0;
  for (let next = rowEnd(rows, end); next <= end; ) {
    const id = rows + LENGTH_BYTES;
    const length = load<u8>(id) as i32;
    if (length === TRACE_ID || length === LONG_ID) break;
    const events = copyBytes(id + 1, length, out + PREFIX_BYTES);
    let to = events;
    let row = rows;
    let timeBefore = row;
    let header: usize = 0;
    let isMixed = false;
    do {
      const time = row + LENGTH_BYTES + 1 + length;
      const timeBytes = hasTime ? keyBytes(time) : 0;
      let at = time + timeBytes;
      if (hasOrder) {
        at += 1 + load<u8>(at);
        at += 1 + load<u8>(at);
      }
      const flags = load<u8>(at++) as i32;
      if (flags & interpretation && flags >> KIND_SHIFT === kind) {
        if (flags & HAS_HEADER) {
          if (header && sharedBytes(header, at, HEADER_BYTES) < (HEADER_BYTES as usize)) isMixed = true;
          header = at;
          at += HEADER_BYTES;
        }
        const isTied = hasBreaks
          ? !(flags & STARTS_ITEMSET)
          : joinsTies && sharedBytes(time, timeBefore, timeBytes) === timeBytes;
        const joins = ((isTied as i32) | (((flags & SAME_ROW) !== 0) as i32)) & ((to > events) as i32);
        const shape = (((next - at) as i32) << 1) | joins;
        store<u8>(to++, shape);
        if (shape >= HEADER_MARK) {
          store<u8>(to - 1, LONG_SHAPE);
          store<i32>(to, shape);
          to += 4;
        }
        to = copyBytes(at, next - at, to);
        timeBefore = time;
      }
      row = next;
      next = rowEnd(row, end);
    } while (next <= end && sharedBytes(row + LENGTH_BYTES, id, 1 + length) > (length as usize));
    if (next > end || isMixed) break;
    rows = row;
    if (to === events) continue;
    if (header) {
      store<u8>(to, HEADER_MARK);
      to = copyBytes(header, HEADER_BYTES, to + 1);
    }
    store<usize>(out, to - out);
    store<i32>(out, length, 4);
    out = to;
    sequences++;
  }
  store<usize>(0, out);
  store<i32>(4, sequences);
  return rows;
}
