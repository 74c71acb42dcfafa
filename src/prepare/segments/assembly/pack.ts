// Packs a batch of sorted rows into a packet's sections. ../packer.ts has the types as JavaScript sees them.
import { copyBytes, sharedBytes } from '../../../formats/assembly/bytes';
import { keyBytes } from '../../../formats/assembly/time-keys';
import { LENGTH_BYTES, LONG_ID, TRACE_ID, TRACE_ID_HEADER } from '../../../formats/tables/row-layout';
import { LONG } from '../../../memory/record-layout';
import * as at from '../layout';

const MULTIPLIER: u64 = ((0x9e3779b9 as u64) << 32) | 0x7f4a7c15;
const MOST_SHARED: usize = 7;

function putVarint(to: usize, value: usize): usize {
  for (; value >= 128; value >>= 7) store<u8>(to++, value | 128);
  store<u8>(to, value);
  return to + 1;
}

/** With its header, as `idEnd` of ../../../formats/tables/row-record.ts has it. */
function idBytes(id: usize): usize {
  const first = load<u8>(id) as i32;
  if (first !== LONG_ID && first !== TRACE_ID) return 1 + first;
  const header: usize = first === LONG_ID ? 4 : TRACE_ID_HEADER;
  return header + (bswap<u32>(load<u32>(id + header - 4)) & 0xffffff);
}

/** Writes the id whose rows have all come. */
export function closeId(packer: usize): void {
  const length = load<usize>(packer, at.OPEN_ID_BYTES);
  const shared = load<usize>(packer, at.OPEN_ID_SHARED);
  const rows = load<usize>(packer, at.OPEN_ID_ROWS);
  const isNewLength = length !== load<usize>(packer, at.CLOSED_ID_BYTES);
  const flags = select(at.NEW_LENGTH, 0, isNewLength) | select(at.MANY_ROWS, 0, rows > 1);
  let to = putVarint(load<usize>(packer, at.IDS_AT), ((length - shared) << at.ID_FLAG_BITS) | flags);
  if (isNewLength) {
    to = putVarint(to, length);
    store<usize>(packer, length, at.CLOSED_ID_BYTES);
    store<usize>(packer, max(length, load<usize>(packer, at.LONGEST_ID)), at.LONGEST_ID);
  }
  to = copyBytes(packer + at.OPEN_ID + shared, length - shared, to);
  store<usize>(packer, select(putVarint(to, rows), to, rows > 1), at.IDS_AT);
  store<usize>(packer, 0, at.OPEN_ID_ROWS);
}

function addId(packer: usize, id: usize, length: usize): void {
  const shared = sharedBytes(packer + at.OPEN_ID, id, min(length, load<usize>(packer, at.OPEN_ID_BYTES)));
  // An id starts with its length, so none is the start of another.
  if (shared < length) {
    if (load<usize>(packer, at.OPEN_ID_ROWS)) closeId(packer);
    copyBytes(id, length, packer + at.OPEN_ID);
    store<usize>(packer, length, at.OPEN_ID_BYTES);
    store<usize>(packer, shared, at.OPEN_ID_SHARED);
  }
  store<usize>(packer, load<usize>(packer, at.OPEN_ID_ROWS) + 1, at.OPEN_ID_ROWS);
}

/** Returns the end of what it wrote at `to`. */
function putKey(packer: usize, key: usize, length: usize, to: usize): usize {
  const most = min(MOST_SHARED, min(length, load<usize>(packer, at.LAST_KEY_BYTES)));
  const shared = sharedBytes(packer + at.LAST_KEY, key, most);
  v128.store(packer, v128.load(key), at.LAST_KEY);
  store<usize>(packer, length, at.LAST_KEY_BYTES);
  const rest = length - shared;
  store<u8>(to++, (shared << at.REST_BITS) | min<usize>(rest, at.LONG_REST));
  if (rest >= (at.LONG_REST as usize)) store<u8>(to++, rest);
  return copyBytes(key + shared, rest, to);
}

/** A name's code in this packet. A new one joins its names. */
function codeOf(packer: usize, name: usize, length: usize): usize {
  let hash = length as u64;
  let word = name;
  for (; word + 8 < name + length; word += 8) hash = rotl<u64>((hash ^ load<u64>(word)) * MULTIPLIER, 29);
  hash = (hash ^ (load<u64>(word) << ((word - name - length) * 8))) * MULTIPLIER;
  hash = (hash ^ (hash >> 32)) * MULTIPLIER;
  let slot = (hash >> (64 - at.SLOT_BITS)) as usize;
  for (; load<u16>(packer + (slot << 1), at.SLOTS); slot = (slot + 1) & ((1 << at.SLOT_BITS) - 1)) {
    const number = load<u16>(packer + (slot << 1), at.SLOTS) as usize;
    const entry = packer + at.ENTRIES + ((number - 1) << 3);
    if (load<usize>(entry, 4) === length && sharedBytes(load<usize>(entry), name, length) === length)
      return number - 1 + at.FIRST_ITEM;
  }
  const items = load<usize>(packer, at.ITEMS);
  const start = putVarint(load<usize>(packer, at.NAMES_AT), length);
  store<usize>(packer, copyBytes(name, length, start), at.NAMES_AT);
  store<usize>(packer + (items << 3), start, at.ENTRIES);
  store<usize>(packer + (items << 3), length, at.ENTRIES + 4);
  store<u16>(packer + (slot << 1), items + 1, at.SLOTS);
  store<usize>(packer, items + 1, at.ITEMS);
  return at.NEW_ITEM;
}

/** Adds the rows from `row` to `end`, or until the packet is full. Returns where it stopped. */
export function packRows(
  packer: usize,
  row: usize,
  end: usize,
  packetBytes: usize,
  hasTime: bool,
  hasOrder: bool,
  hasPlaces: bool,
): usize {
  const empty = (packer + at.SECTIONS + at.SECTION_BYTES) * 3;
  let to = load<usize>(packer, at.ROWS_AT);
  let rows = load<usize>(packer, at.PACKED_ROWS);
  for (; row < end; rows++) {
    const bytes = to + load<usize>(packer, at.IDS_AT) + load<usize>(packer, at.NAMES_AT) - empty;
    if (bytes > packetBytes || load<i32>(packer, at.ITEMS) === at.MOST_ITEMS) break;
    const id = row + LENGTH_BYTES;
    row = id + load<usize>(row);
    let from = id + idBytes(id);
    addId(packer, id, from - id);
    const key = from;
    if (hasTime) from += keyBytes(from);
    const timeEnd = from;
    if (hasOrder) {
      from += 1 + load<u8>(from);
      from += 1 + load<u8>(from);
    }
    if (hasTime || hasPlaces) to = putKey(packer, key, select(from, timeEnd, hasPlaces) - key, to);
    const flags = load<u8>(from++) as i32;
    let code = codeOf(packer, from, row - from);
    const hasFlags = (flags !== load<i32>(packer, at.LAST_FLAGS)) as usize;
    code = (code << 1) | hasFlags;
    if (code < 1 << 14) {
      // Whether it takes a second byte is close to random.
      const hasMore = (code >= 128) as usize;
      store<u16>(to, (code & 127) | (hasMore << 7) | ((code >> 7) << 8));
      to += 1 + hasMore;
    } else to = putVarint(to, code);
    store<u8>(to, flags);
    store<i32>(packer, flags, at.LAST_FLAGS);
    to += hasFlags;
  }
  store<usize>(packer, to, at.ROWS_AT);
  store<usize>(packer, rows, at.PACKED_ROWS);
  return row;
}

/**
 * Copies sorted records to a batch, from the sort buffer's entry at `entry` on, until it passes `full`. If `skipped` is 4,
 * a record starts with its input's number, and only those of `input` are taken. Returns the next entry, and leaves the
 * batch's end at address 0.
 */
export function gatherRows(
  records: usize,
  entry: usize,
  end: usize,
  skipped: usize,
  input: u32,
  out: usize,
  full: usize,
): usize {
  for (; entry < end && out < full; entry += 8) {
    let record = records + load<usize>(entry, 4);
    let length = load<u8>(record++) as usize;
    if (length === (LONG as usize)) {
      length = load<usize>(record);
      record += 4;
    }
    if (skipped && load<u32>(record) !== input) break;
    store<usize>(out, length - skipped);
    v128.store(out, v128.load(record + skipped), LENGTH_BYTES);
    v128.store(out, v128.load(record + skipped, 16), LENGTH_BYTES + 16);
    if (length > 32) memory.copy(out + LENGTH_BYTES, record + skipped, length - skipped);
    out += length - skipped + LENGTH_BYTES;
  }
  store<usize>(0, out);
  return entry;
}
