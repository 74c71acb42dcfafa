// Counts a pattern tree two levels at a time, so that its leaves, which are most of it, need no projection.
//
// Each position of a row has a record. Its first `PAIR_ITEMS` bytes say how far on each item comes next, or `NONE`. The others
// have, for each item, the mask of the items that come after that event. Adding up those bits over a pattern's positions gives
// the supports of all its extensions by two steps. Records lie in planes of 16 bytes, and the first is that of a row's end.
//
// The tree is a list, in preorder, of the nodes that have children. A node is its length, its item, the first plane of its
// children's masks, how many planes those take, and its number of children. For each child follow its item, the mask of its
// candidates and the address of their sums. The stack has a list of records for each length: its size, and their addresses.
import { openTail, tailLength, tailWeight } from '../../../trie/assembly/tails';
import { LONGEST_PAIR_ROW, MOST_COPIES, PAIR_ITEMS, PAIR_ROWS, PLANE_COUNT_BYTES } from '../layout';
import { SHUFFLES } from './offsets';

const NONE: usize = 255;
const ITEM: usize = 4;
const FIRST_PLANE: usize = 8;
const PLANES: usize = 12;
const CHILDREN: usize = 16;
const NODE: usize = 20;
const CHILD: usize = 12;
const MASKS: usize = PAIR_ITEMS;
/** Four bits count the eights of so many rows. */
const CHUNK: usize = 120;
/** A plane's counts are 16 bits each, in a line for each bit of a byte. */
const COUNTS: usize = PLANE_COUNT_BYTES;
const LINE: usize = COUNTS / 8;

let records: usize = 0;
let planeBytes: usize = 0;
let width: usize = 0;
let maskBytes: usize = 0;
let scratch: usize = 0;

function clearRecord(): void {
  v128.store(scratch, i8x16.splat(-1));
  v128.store(scratch, i8x16.splat(-1), 16);
  for (let at = MASKS; at < width; at += 16) v128.store(scratch + at, i8x16.splat(0));
}

function storeRecord(record: usize): void {
  for (let at: usize = 0; at < width; at += 16, record += planeBytes) v128.store(record, v128.load(scratch + at));
}

/** Sets the layout for all the calls that follow. The memory starts with room for a record, and 16 bytes more. */
export function openPairs(memory: usize, recordBytes: usize, bytesOfPlane: usize, bytesOfMask: usize): usize {
  scratch = memory;
  width = recordBytes;
  planeBytes = bytesOfPlane;
  maskBytes = bytesOfMask;
  records = memory + width + 16;
  clearRecord();
  storeRecord(records);
  return records + 16;
}

/**
 * Adds flat rows, with their records from `free` on, until one does not fit or suit. Returns where it stopped, and leaves the
 * first free record in the thread's first word.
 */
export function addPairRows(from: usize, to: usize, free: usize, stack: usize): usize {
  const one = i8x16.splat(1);
  const ownBits = u32.MAX_VALUE >> (32 - 8 * (maskBytes as u32));
  let rows = load<u32>(stack);
  while (from < to && rows + MOST_COPIES <= (PAIR_ROWS as u32)) {
    const start = openTail(from, 1);
    const length = tailLength as usize;
    if (tailWeight > (MOST_COPIES as u32) || length > (LONGEST_PAIR_ROW as usize)) break;
    if (free + 16 * (length + 1) > records + planeBytes) break;
    from = start + length;
    for (const last = rows + tailWeight; rows < last; rows++) store<usize>(stack + (rows << 2), free, 4);
    let record = free + 16 * length;
    free = record + 16;
    clearRecord();
    storeRecord(record);
    for (let event = from, later: u32 = 0; event-- > start; ) {
      const item = load<u8>(event) as usize;
      v128.store(scratch, i8x16.add_sat_u(v128.load(scratch), one));
      v128.store(scratch, i8x16.add_sat_u(v128.load(scratch, 16), one), 16);
      store<u8>(scratch + item, 1);
      const mask = scratch + MASKS + item * maskBytes;
      store<u32>(mask, (load<u32>(mask) & ~ownBits) | later);
      later |= 1 << (item as u32);
      record -= 16;
      storeRecord(record);
    }
  }
  store<u32>(stack, rows);
  store<usize>(0, free);
  return from;
}

function keep(out: usize, record: usize, offset: usize): usize {
  const distance = load<u8>(record + offset) as usize;
  store<usize>(out, record + (distance << 4), 4);
  return out + (((distance !== NONE) as usize) << 2);
}

function follow(parent: usize, item: usize, list: usize): void {
  const offset = (item >> 4) * planeBytes + (item & 15);
  let out = list;
  for (let at = parent, end = parent + (load<usize>(parent) << 2); at < end; at += 16) {
    out = keep(keep(out, load<usize>(at, 4), offset), load<usize>(at, 8), offset);
    out = keep(keep(out, load<usize>(at, 12), offset), load<usize>(at, 16), offset);
  }
  store<usize>(list, (out - list) >> 2);
}

/** Copies the first plane of a list's records. For each four records, the four distances to an item make one word. */
function transpose(list: usize, out: usize): void {
  for (let at = list, end = list + (load<usize>(list) << 2); at < end; at += 16, out += 64) {
    const a = v128.load(load<usize>(at, 4));
    const b = v128.load(load<usize>(at, 8));
    const c = v128.load(load<usize>(at, 12));
    const d = v128.load(load<usize>(at, 16));
    storeFours(out, lowPairs(a, b), lowPairs(c, d));
    storeFours(out + 32, highPairs(a, b), highPairs(c, d));
  }
}

function lowPairs(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

function highPairs(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

function storeFours(out: usize, a: v128, b: v128): void {
  v128.store(out, i16x8.shuffle(a, b, 0, 8, 1, 9, 2, 10, 3, 11));
  v128.store(out, i16x8.shuffle(a, b, 4, 12, 5, 13, 6, 14, 7, 15), 16);
}

/** `follow`, four records at a time, given the item's word in the parent's transposed copy. */
function followFours(parent: usize, word: usize, list: usize): void {
  const none = i32x4.splat(NONE as i32);
  let out = list;
  for (let at = parent, end = parent + (load<usize>(parent) << 2); at < end; at += 16, word += 64) {
    const distances = i32x4.extend_low_i16x8_u(v128.load8x8_u(word));
    const kept = i32x4.bitmask(i32x4.lt_s(distances, none));
    const moved = i32x4.add(v128.load(at, 4), i32x4.shl(distances, 4));
    v128.store(out, i8x16.swizzle(moved, v128.load(kept << 4, SHUFFLES)), 4);
    out += popcnt(kept) << 2;
  }
  store<usize>(list, (out - list) >> 2);
}

// An adder for each of 128 bits.
function sumOf(a: v128, b: v128, c: v128): v128 {
  return v128.xor(v128.xor(a, b), c);
}

function carryOf(a: v128, b: v128, c: v128): v128 {
  return v128.or(v128.and(a, b), v128.and(v128.xor(a, b), c));
}

/** Adds to a line the counts of the lowest bit of each byte, given in binary. */
function addLine(line: usize, ones: v128, twos: v128, fours: v128, eights: v128): void {
  const one = i8x16.splat(1);
  const low = v128.or(
    v128.and(ones, one),
    v128.or(i16x8.shl(v128.and(twos, one), 1), i16x8.shl(v128.and(fours, one), 2)),
  );
  const counts = v128.or(low, i16x8.shl(v128.and(eights, i8x16.splat(15)), 3));
  v128.store(line, i16x8.add(v128.load(line), i16x8.extend_low_i8x16_u(counts)));
  v128.store(line, i16x8.add(v128.load(line, 16), i16x8.extend_high_i8x16_u(counts)), 16);
}

/** Adds up each of the 128 bits at `offset` in the records of a chunk of a list, eight records at a time. */
function addBits(at: usize, end: usize, offset: usize, line: usize): void {
  const lowest = i8x16.splat(0x11);
  let ones = i8x16.splat(0);
  let twos = ones;
  let fours = ones;
  let eights0 = ones;
  let eights1 = ones;
  let eights2 = ones;
  let eights3 = ones;
  for (; at < end; at += 32) {
    let a = v128.load(load<usize>(at) + offset);
    let b = v128.load(load<usize>(at, 4) + offset);
    let twosA = carryOf(a, b, ones);
    ones = sumOf(a, b, ones);
    a = v128.load(load<usize>(at, 8) + offset);
    b = v128.load(load<usize>(at, 12) + offset);
    let twosB = carryOf(a, b, ones);
    ones = sumOf(a, b, ones);
    const foursA = carryOf(twosA, twosB, twos);
    twos = sumOf(twosA, twosB, twos);
    a = v128.load(load<usize>(at, 16) + offset);
    b = v128.load(load<usize>(at, 20) + offset);
    twosA = carryOf(a, b, ones);
    ones = sumOf(a, b, ones);
    a = v128.load(load<usize>(at, 24) + offset);
    b = v128.load(load<usize>(at, 28) + offset);
    twosB = carryOf(a, b, ones);
    ones = sumOf(a, b, ones);
    const foursB = carryOf(twosA, twosB, twos);
    twos = sumOf(twosA, twosB, twos);
    const eights = carryOf(foursA, foursB, fours);
    fours = sumOf(foursA, foursB, fours);
    eights0 = i8x16.add(eights0, v128.and(eights, lowest));
    eights1 = i8x16.add(eights1, v128.and(i16x8.shr_u(eights, 1), lowest));
    eights2 = i8x16.add(eights2, v128.and(i16x8.shr_u(eights, 2), lowest));
    eights3 = i8x16.add(eights3, v128.and(i16x8.shr_u(eights, 3), lowest));
  }
  for (const last = line + 8 * LINE; line < last; line += LINE) {
    addLine(line, ones, twos, fours, eights0);
    ones = i16x8.shr_u(ones, 1);
    twos = i16x8.shr_u(twos, 1);
    fours = i16x8.shr_u(fours, 1);
    const fifth = i16x8.shr_u(eights0, 4);
    eights0 = eights1;
    eights1 = eights2;
    eights2 = eights3;
    eights3 = fifth;
  }
}

function after(node: usize): usize {
  return node + NODE + load<usize>(node, CHILDREN) * CHILD;
}

/** Moves a node's counts to the sums of its children. */
function moveCounts(node: usize, counts: usize): void {
  for (let child = node + NODE, end = after(node); child < end; child += CHILD) {
    const own = maskBytes * load<usize>(child) - 16 * load<usize>(node, FIRST_PLANE);
    for (let items = load<u32>(child, 4), sum = load<usize>(child, 8); items; items &= items - 1, sum += 8) {
      const item = ctz(items) as usize;
      const byte = own + (item >> 3);
      const count = load<u16>(counts + (byte >> 4) * COUNTS + (item & 7) * LINE + ((byte & 15) << 1));
      store<f64>(sum, load<f64>(sum) + (count as i32 as f64));
    }
  }
  for (let at = counts, end = counts + COUNTS * load<usize>(node, PLANES); at < end; at += 32) {
    v128.store(at, i16x8.splat(0));
    v128.store(at, i16x8.splat(0), 16);
  }
}

/**
 * Counts the rows of the stack's first list. The nodes' counts lie one after another, and stay there as far as they end
 * before `kept`; the others, or with `movesAll` all, go to the sums. Returns how many times it read from a record.
 */
export function countPairs(
  node: usize,
  end: usize,
  stack: usize,
  listBytes: usize,
  transposed: usize,
  counts: usize,
  kept: usize,
  movesAll: bool,
): f64 {
  let reads: f64 = 0;
  /** The list whose copy is at `transposed`. Making one pays where siblings follow each other. */
  let copied: usize = 0;
  for (; node < end; node = after(node)) {
    const list = stack + load<usize>(node) * listBytes;
    if (list > stack) {
      const parent = list - listBytes;
      const item = load<usize>(node, ITEM);
      if (copied !== parent && after(node) < end && load<usize>(after(node)) === load<usize>(node)) {
        transpose(parent, transposed);
        copied = parent;
      }
      if (copied === parent && item < 16) followFours(parent, transposed + (item << 2), list);
      else follow(parent, item, list);
      if (copied === list) copied = 0;
      reads += load<u32>(parent);
    }
    const listEnd = list + 4 + (load<usize>(list) << 2);
    v128.store(listEnd, i32x4.splat(records as i32));
    v128.store(listEnd, i32x4.splat(records as i32), 16);
    const planes = load<usize>(node, PLANES);
    const first = (MASKS / 16 + load<usize>(node, FIRST_PLANE)) * planeBytes;
    const isKept = counts + planes * COUNTS <= kept;
    const own = select(counts, kept, isKept);
    for (let at = list + 4; at < listEnd; at += 4 * CHUNK) {
      for (let plane: usize = 0; plane < planes; plane++)
        addBits(at, min(at + 4 * CHUNK, listEnd), first + plane * planeBytes, own + plane * COUNTS);
    }
    reads += load<u32>(list) * (planes as u32);
    if (isKept) counts += planes * COUNTS;
    if (movesAll || !isKept) moveCounts(node, own);
  }
  return reads;
}
