// Reads and writes rows that lie as the tails of a shard of depth 0 do. ../loops.ts has the types as JavaScript sees them.
import { openTail, tailLength, tailWeight } from './tails';

/**
 * Returns the end of the whole rows from `from` to `to` that fit in `room` bytes and `mostWeight`. It starts no row once it
 * has `mostEvents`. Their number, events and weight go to the thread's first three words.
 */
export function measureRows(
  from: usize,
  to: usize,
  width: usize,
  rowBytes: u32,
  eventBytes: u32,
  room: i32,
  mostEvents: i32,
  mostWeight: u32,
): usize {
  let rows = 0;
  let events = 0;
  let weight: u32 = 0;
  for (let left = room as i64; from < to && events < mostEvents; rows++) {
    const end = (openTail(from, width) as u64) + (tailLength as u64) * width;
    left -= (tailLength as i64) * eventBytes + rowBytes;
    if (end > (to as u64) || left < 0 || tailWeight > mostWeight - weight) break;
    events += tailLength as i32;
    weight += tailWeight;
    from = end as usize;
  }
  store<i32>(0, rows);
  store<i32>(4, events);
  store<u32>(8, weight);
  return from;
}

/**
 * Writes rows as steps, each followed by `mark`, and may write seven steps more. Each row's address and weight go to the
 * two words below `list`, the next row's below those.
 */
export function spellRows(
  from: usize,
  to: usize,
  width: usize,
  shift: i32,
  steps: usize,
  mark: i32,
  list: usize,
): void {
  while (from < to) {
    const symbols = openTail(from, width);
    const length = tailLength;
    list -= 8;
    store<usize>(list, steps);
    store<u32>(list, tailWeight, 4);
    for (let at: usize = 0; at < length; at += 8) {
      let low = v128.load(symbols + at * width);
      let high = v128.load(symbols + at * width, 16);
      if (width < 4) {
        const eight = width === 1 ? i16x8.extend_low_i8x16_u(low) : low;
        low = i32x4.extend_low_i16x8_u(eight);
        high = i32x4.extend_high_i16x8_u(eight);
      }
      v128.store(steps + (at << 2), i32x4.shl(low, shift));
      v128.store(steps + (at << 2), i32x4.shl(high, shift), 16);
    }
    store<i32>(steps + (length << 2), mark);
    steps += (length + 1) << 2;
    from = symbols + length * width;
  }
}

/** Turns steps into symbols of one or two bytes. There must be eight at least, since the last eight overlap those before. */
export function narrowSteps(steps: usize, count: usize, width: usize, shift: i32, symbols: usize): void {
  for (let next: usize = 0; next < count; next += 8) {
    const at = min(next, count - 8);
    const low = i32x4.shr_u(v128.load(steps + (at << 2)), shift);
    const eight = i16x8.narrow_i32x4_u(low, i32x4.shr_u(v128.load(steps + (at << 2), 16), shift));
    if (width === 1) v128.store64_lane(symbols + at, i8x16.narrow_i16x8_u(eight, eight), 0);
    else v128.store(symbols + (at << 1), eight);
  }
}

/** Makes the symbols after `header`, too many for one symbol to count, follow their count. Returns their new end. */
function putLongHeader(header: usize, length: usize, width: usize): usize {
  const symbols = header + ((38 - clz(length << 1)) / 7) * width;
  memory.copy(symbols, header + width, length * width);
  memory.fill(header, 0, symbols - header);
  for (let rest = length << 1; rest > 0; rest >>= 7, header += width) store<u8>(header, rest > 127 ? rest | 128 : rest);
  return symbols + length * width;
}

/** Writes the items from `at` to `end` as symbols of one byte, and may write 16 more. */
function putBytes(at: usize, end: usize, shift: i32, out: usize): void {
  do {
    const low = i16x8.narrow_i32x4_u(v128.load(at), v128.load(at, 16));
    const high = i16x8.narrow_i32x4_u(v128.load(at, 32), v128.load(at, 48));
    v128.store(out, i8x16.narrow_i16x8_u(i16x8.shl(low, shift), i16x8.shl(high, shift)));
    out += 16;
    at += 64;
  } while (at < end);
}

/**
 * Writes a row for each sequence of single items, without those that are -1, unless it is then empty. Returns their end,
 * after which it may write 17 bytes, and leaves their number and events in the thread's first two words. `areKept` says that
 * none is -1.
 */
export function writeRows(
  items: usize,
  ends: usize,
  sequences: usize,
  width: usize,
  shift: i32,
  out: usize,
  areKept: bool,
): usize {
  const widthBits = ctz(width);
  let rows = 0;
  let events: usize = 0;
  for (let at = items, last = ends + (sequences << 2); ends < last; ends += 4) {
    const header = out;
    store<i32>(header, 0);
    out += width;
    const end = items + (load<usize>(ends) << 2);
    if (areKept && width === 1) {
      putBytes(at, end, shift, out);
      out += (end - at) >> 2;
      at = end;
    }
    for (; at < end; at += 4) {
      const item = load<i32>(at);
      store<i32>(out, item << shift);
      out += width & ~(item >> 31);
    }
    const length = ((out - header) >> widthBits) - 1;
    if (length < 64) store<u8>(header, length << 1);
    else out = putLongHeader(header, length, width);
    out = select(out, header, length);
    rows += (length > 0) as i32;
    events += length;
  }
  store<i32>(0, rows);
  store<usize>(4, events);
  return out;
}
