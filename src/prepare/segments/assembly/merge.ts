// Merges segments of rows through a tree of losers. ../merge.ts has the types as JavaScript sees them.
import { compareBytes, copyBytes } from '../../../formats/assembly/bytes';
import { LENGTH_BYTES, TRACE_ID } from '../../../formats/tables/row-layout';
import * as at from '../layout';

let varintEnd: usize = 0;

function readVarint(from: usize): u32 {
  let value: u32 = 0;
  for (let shift: u32 = 0, byte: u32 = 128; byte >= 128; shift += 7) {
    byte = load<u8>(from++);
    value |= (byte & 127) << shift;
  }
  varintEnd = from;
  return value;
}

/** A mask of so many bytes. */
function firstBytes(count: u32): v128 {
  return i8x16.lt_s(
    i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15),
    i8x16.splat(min<u32>(count, 16) as i8),
  );
}

/** Each half as a big-endian number. */
function asNumbers(bytes: v128): v128 {
  return i8x16.swizzle(bytes, i8x16(7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8));
}

/** Keeps a text's `shared` first bytes, and takes the rest of its `length` from `rest`. Returns its first 16, with zeros after it. */
function replaceEnd(text: usize, shared: u32, length: u32, rest: usize): v128 {
  const fresh = v128.load(rest - min<u32>(shared, 16));
  // It is stored whole, since a load that spans two stores has to wait for both.
  const start = v128.and(v128.bitselect(v128.load(text), fresh, firstBytes(shared)), firstBytes(length));
  v128.store(text, start);
  return start;
}

function replaceLongEnd(text: usize, shared: u32, length: u32, rest: usize): void {
  for (let next = max<u32>(shared, 16); next < length; next += 16)
    v128.store(text + next, v128.load(rest + next - shared));
}

function nextId(cursor: usize): void {
  let from = load<usize>(cursor, at.NEXT_ID);
  let code = load<u8>(from++) as u32;
  if (code >= 128) {
    code = readVarint(from - 1);
    from = varintEnd;
  }
  if (code & at.NEW_LENGTH) {
    store<u32>(cursor, readVarint(from), at.ID_BYTES);
    from = varintEnd;
  }
  const id = cursor + at.ID;
  const length = load<u32>(cursor, at.ID_BYTES);
  const shared = length - (code >> at.ID_FLAG_BITS);
  let start = replaceEnd(id, shared, length, from);
  if (length > 16) replaceLongEnd(id, shared, length, from);
  if ((i8x16.extract_lane_u(start, 0) as i32) === TRACE_ID && load<i32>(cursor, at.INPUT) >= 0) {
    store<u32>(id, bswap<u32>(load<u32>(cursor, at.INPUT)), 1);
    start = v128.load(id);
  }
  v128.store(cursor, asNumbers(start), at.ID_HIGH);
  from += length - shared;
  // Whether an id has many rows is close to random, so nothing branches on it.
  const hasCount = code & at.MANY_ROWS;
  let rows = select<u32>(load<u8>(from), 1, hasCount);
  from += hasCount;
  if (rows >= 128) {
    rows = readVarint(from - 1);
    from = varintEnd;
  }
  store<u32>(cursor, rows, at.ROWS_LEFT);
  store<usize>(cursor, from, at.NEXT_ID);
}

function nextRow(cursor: usize, hasKey: bool): void {
  let from = load<usize>(cursor, at.NEXT_ROW);
  let time = load<u32>(cursor, at.RANK) as u64;
  if (hasKey) {
    const header = load<u8>(from++) as u32;
    const shared = header >> at.REST_BITS;
    let rest = header & at.LONG_REST;
    if (rest === (at.LONG_REST as u32)) rest = load<u8>(from++);
    const length = shared + rest;
    time = i64x2.extract_lane(asNumbers(replaceEnd(cursor + at.KEY, shared, length, from)), 0);
    if (length > 16) replaceLongEnd(cursor + at.KEY, shared, length, from);
    store<u32>(cursor, length, at.KEY_BYTES);
    from += rest;
  }
  store<u64>(cursor, select<u64>(time, 0, load<u32>(cursor, at.ID_BYTES) <= 16), at.TIME);
  const bytes = load<u32>(from);
  const hasMore = (bytes >> 7) & 1;
  let code = (bytes & 127) | ((bytes >> 1) & 0x7f80 & -hasMore);
  from += 1 + hasMore;
  if (code >= 1 << 14) code = (code & 0x3fff) | ((load<u8>(from++) as u32) << 14);
  if (code & 1) store<u32>(cursor, load<u8>(from++), at.FLAGS);
  const item = (code >> 1) as i32;
  const newName = load<usize>(cursor, at.NEW_NAME);
  const isNew = item === at.NEW_ITEM;
  const name = select(newName, load<usize>(cursor, at.NAME_TABLE) + ((item - at.FIRST_ITEM) << 3), isNew);
  store<u64>(cursor, load<u64>(name), at.NAME);
  store<usize>(cursor, newName + ((isNew as usize) << 3), at.NEW_NAME);
  store<usize>(cursor, from, at.NEXT_ROW);
  store<u32>(cursor, load<u32>(cursor, at.ROWS_LEFT) - 1, at.ROWS_LEFT);
}

/** Moves a cursor to its next row. Returns false if it needs its next packet for that. */
export function advanceCursor(cursor: usize, hasKey: bool): bool {
  if (!load<u32>(cursor, at.ROWS_LEFT)) {
    if (load<usize>(cursor, at.NEXT_ID) === load<usize>(cursor, at.IDS_END)) return load<bool>(cursor, at.IS_DONE);
    nextId(cursor);
  }
  nextRow(cursor, hasKey);
  return true;
}

export function isCursorBefore(cursor: usize, id: usize, length: usize): bool {
  return (
    !load<bool>(cursor, at.IS_DONE) && compareBytes(cursor + at.ID, load<usize>(cursor, at.ID_BYTES), id, length) < 0
  );
}

/** Whether one cursor's row comes before another's: by id, then by key, and then in the order of the segments. */
export function cursorPrecedes(a: usize, b: usize): bool {
  if (load<u32>(a, at.IS_DONE) | load<u32>(b, at.IS_DONE)) return !load<u32>(a, at.IS_DONE);
  let order = compareBytes(a + at.ID, load<usize>(a, at.ID_BYTES), b + at.ID, load<usize>(b, at.ID_BYTES));
  if (!order) order = compareBytes(a + at.KEY, load<usize>(a, at.KEY_BYTES), b + at.KEY, load<usize>(b, at.KEY_BYTES));
  return order ? order < 0 : load<u32>(a, at.RANK) < load<u32>(b, at.RANK);
}

/** `replay` from a node on, where the cursors' numbers tie. */
function replayTie(losers: usize, node: usize, winner: usize): usize {
  for (; node > 0; node >>= 1) {
    const rival = load<usize>(losers + (node << 2));
    const byHigh = load<u64>(rival, at.ID_HIGH) !== load<u64>(winner, at.ID_HIGH);
    const rivalWins = byHigh
      ? load<u64>(rival, at.ID_HIGH) < load<u64>(winner, at.ID_HIGH)
      : cursorPrecedes(rival, winner);
    store<usize>(losers + (node << 2), select(winner, rival, rivalWins));
    winner = select(rival, winner, rivalWins);
  }
  return winner;
}

/** Finds the new winner, once the old one has moved on. Who wins a match is not branched on: it cannot be predicted. */
function replay(losers: usize, node: usize, winner: usize): usize {
  for (; node > 0; node >>= 1) {
    const rival = load<usize>(losers + (node << 2));
    const theirHigh = load<u64>(rival, at.ID_HIGH);
    const ownHigh = load<u64>(winner, at.ID_HIGH);
    const theirLow = load<u64>(rival, at.ID_LOW);
    const ownLow = load<u64>(winner, at.ID_LOW);
    const theirs = select(
      theirHigh,
      select(theirLow, load<u64>(rival, at.TIME), theirLow !== ownLow),
      theirHigh !== ownHigh,
    );
    const own = select(ownHigh, select(ownLow, load<u64>(winner, at.TIME), theirLow !== ownLow), theirHigh !== ownHigh);
    if (theirs === own) break;
    const swap = (rival ^ winner) & -((theirs < own) as usize);
    store<usize>(losers + (node << 2), rival ^ swap);
    winner ^= swap;
  }
  return node > 0 ? replayTie(losers, node, winner) : winner;
}

function writeRow(cursor: usize, out: usize, addsPlace: bool): usize {
  const name = load<u64>(cursor, at.NAME);
  let to = copyBytes(cursor + at.ID, load<usize>(cursor, at.ID_BYTES), out + LENGTH_BYTES);
  to = copyBytes(cursor + at.KEY, load<usize>(cursor, at.KEY_BYTES), to);
  // A position whose numbers each have no bytes.
  store<u16>(to, 0);
  to += (addsPlace as usize) << 1;
  store<u8>(to, load<u32>(cursor, at.FLAGS));
  store<u64>(++to, name);
  to = name >> 56 ? to + ((name >> 56) as usize) : copyBytes(name as usize, (name >> 32) as usize, to);
  store<usize>(out, to - out - LENGTH_BYTES);
  return to;
}

/** Adds rows to a batch until it passes `full`, the winner needs its next packet, or the merge ends. Returns their end. */
export function mergeRows(merge: usize, out: usize, full: usize, hasKey: bool, addsPlace: bool): usize {
  const limit = load<usize>(merge, at.LIMIT);
  const limitBytes = load<usize>(merge, at.LIMIT_BYTES);
  const limitHigh = bswap<u64>(load<u64>(limit));
  let winner = load<usize>(merge, at.WINNER);
  let isTaken = load<bool>(merge, at.IS_TAKEN);
  while (out < full) {
    if (isTaken) {
      if (!advanceCursor(winner, hasKey)) break;
      winner = replay(merge + at.LOSERS, (load<usize>(winner, at.RANK) + load<usize>(merge, at.SEGMENTS)) >> 1, winner);
    }
    if (load<u64>(winner, at.ID_HIGH) >= limitHigh && !isCursorBefore(winner, limit, limitBytes)) {
      store<u32>(merge, 1, at.HAS_ENDED);
      break;
    }
    out = writeRow(winner, out, addsPlace);
    isTaken = true;
  }
  store<usize>(merge, winner, at.WINNER);
  store<u32>(merge, isTaken as u32, at.IS_TAKEN);
  return out;
}
