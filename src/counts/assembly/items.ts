// `Dictionary.find`, and counting, for a whole batch. ../item-finder.ts has the types as JavaScript sees them.
import { ENTRY_BYTES, ITEM_BITS, ITEM_MASK, KEY_BYTES, KEY_LOW, LENGTH, NAME, SECOND_WORD } from '../entry-layout';

/**
 * Leaves in the thread's first three words where the events' text starts and ends, and whether any joins an itemset or is
 * an empty one. It writes up to three events more.
 */
export function surveyEvents(start: usize, shape: usize, events: usize): void {
  v128.store(start + (events << 2), v128.load32_splat(start));
  v128.store(shape + (events << 2), v128.load32_splat(shape));
  let first = i32x4.splat(-1);
  let last = i32x4.splat(0);
  let forms = i32x4.splat(0);
  for (let at: usize = 0; at < events << 2; at += 16) {
    const form = v128.load(shape + at);
    const isEmpty = i32x4.shr_s(form, 31);
    first = i32x4.min_u(first, v128.or(v128.load(start + at), isEmpty));
    last = i32x4.max_u(last, v128.andnot(i32x4.add(v128.load(start + at), i32x4.shr_s(form, 1)), isEmpty));
    forms = v128.or(forms, form);
  }
  first = i32x4.min_u(first, i32x4.shuffle(first, first, 2, 3, 0, 1));
  last = i32x4.max_u(last, i32x4.shuffle(last, last, 2, 3, 0, 1));
  store<u32>(0, min<u32>(i32x4.extract_lane(first, 0), i32x4.extract_lane(first, 1)));
  store<u32>(4, max<u32>(i32x4.extract_lane(last, 0), i32x4.extract_lane(last, 1)));
  store<i32>(8, v128.any_true(v128.and(forms, i32x4.splat(0x80000001))) as i32);
}

function shortKey(name: usize, length: i32): u64 {
  return load<u64>(name) & (u64.MAX_VALUE >> (-8 * length));
}

function mixWord(hash: u32, word: u32): u32 {
  const mixed = (hash ^ word) * 0x9e3779b1;
  return mixed ^ (mixed >> 15);
}

function longKey(name: usize, length: i32): u64 {
  let hash = length as u32;
  for (let at = name, end = name + length - 4; at < end; at += 4) hash = mixWord(hash, load<u32>(at));
  return (hash as u64) | ((load<u32>(name + length - 4) as u64) << 32);
}

function hashOf(key: u64): u32 {
  const mixed = ((key as u32) ^ (((key >> 32) as u32) * 0x85ebca6b)) * 0x9e3779b1;
  return ((mixed ^ (mixed >> 15)) * 0xc2b2ae35) >> 1;
}

function hasName(entries: usize, entry: usize, name: usize, length: i32): bool {
  if (load<u32>(entry, 4 * SECOND_WORD) !== load<u32>(name, 4)) return false;
  const known = entries + load<usize>(entry, 4 * NAME);
  for (let at = KEY_BYTES; at < length - 4; at += 4) if (load<u32>(known + at) !== load<u32>(name + at)) return false;
  return true;
}

function findItem(name: usize, length: i32, slots: usize, mask: u32, entries: usize): i32 {
  let key: u64 = 0;
  if (length > KEY_BYTES) key = longKey(name, length);
  else if (length > 0) key = shortKey(name, length);
  const hash = hashOf(key);
  let slot = hash & mask;
  for (let found = load<i32>(slots + (slot << 2)); found >= 0; found = load<i32>(slots + (slot << 2))) {
    slot = (slot + 1) & mask;
    if (((found as u32) ^ hash) >> ITEM_BITS !== 0) continue;
    const entry = entries + (found & ITEM_MASK) * ENTRY_BYTES;
    if (load<u64>(entry, 4 * KEY_LOW) !== key || load<i32>(entry, 4 * LENGTH) !== length) continue;
    if (length <= KEY_BYTES || hasName(entries, entry, name, length)) return found & ITEM_MASK;
  }
  return -1;
}

/**
 * Goes on for as long as the first slot settles each item, and returns where it stopped. Whether an item is known is not
 * branched on. With `takesLonger`, nor is whether it is its own key, up to the length that an entry tells apart alone.
 */
function findCommon(
  text: usize,
  start: usize,
  end: usize,
  toShape: usize,
  slots: usize,
  mask: u32,
  entries: usize,
  takesLonger: bool,
): usize {
  const longest: u32 = takesLonger ? KEY_BYTES + 4 : KEY_BYTES;
  for (; start < end; start += 4) {
    const length = load<i32>(start + toShape) >> 1;
    if (((length - 1) as u32) >= longest) break;
    const name = text + load<usize>(start);
    let key = shortKey(name, length);
    let second: u32 = 0;
    if (takesLonger) {
      second = -((length > KEY_BYTES) as i32);
      const hash = mixWord(mixWord(length, load<u32>(name)), load<u32>(name, 4));
      key = select((hash as u64) | ((load<u32>(name + max(length - 4, 0)) as u64) << 32), key, second);
    }
    const found = load<i32>(slots + ((hashOf(key) & mask) << 2));
    const isEmpty = found >> 31;
    const entry = entries + (found & ITEM_MASK & ~isEmpty) * ENTRY_BYTES;
    let differs = (load<u64>(entry, 4 * KEY_LOW) ^ key) | ((load<u32>(entry, 4 * LENGTH) ^ length) as u64);
    if (takesLonger) differs |= ((load<u32>(entry, 4 * SECOND_WORD) ^ load<u32>(name, 4)) & second) as u64;
    if (differs & (~isEmpty as i64)) break;
    store<i32>(start, (found & ITEM_MASK) | isEmpty);
  }
  return start;
}

/** Writes over each event's start the number of its item, or -1. Returns whether it found them all. */
export function findItems(
  text: usize,
  start: usize,
  shape: usize,
  events: usize,
  slots: usize,
  mask: u32,
  entries: usize,
): bool {
  const toShape = shape - start;
  const end = start + (events << 2);
  let takesLonger = false;
  for (let at = start; ; at += 4) {
    at = findCommon(text, at, end, toShape, slots, mask, entries, takesLonger);
    if (at === end) break;
    const length = load<i32>(at + toShape) >> 1;
    store<i32>(at, findItem(text + load<usize>(at), length, slots, mask, entries));
    takesLonger = takesLonger || length > KEY_BYTES;
  }
  let all = i32x4.splat(0);
  v128.store(end, all);
  for (; start < end; start += 16) all = v128.or(all, v128.load(start));
  return i32x4.bitmask(all) === 0;
}

/**
 * Adds each sequence once to the support of each item that it holds, in entries of 2^`shift` bytes with a mark at `marks`
 * and the support right after it. The sequences' marks follow `mark`. `steps` is scratch, with a word for each event.
 */
export function countItems(
  items: usize,
  end: usize,
  sequences: usize,
  steps: usize,
  marks: usize,
  shift: u32,
  mark: i32,
): void {
  const bytes = load<usize>(end + (sequences << 2) - 4) << 2;
  // One loop over all events, since that over a sequence's would be mispredicted at its end.
  memory.fill(steps, 0, bytes);
  for (const last = end + (sequences << 2); end < last; end += 4) {
    const at = steps + (load<usize>(end) << 2);
    store<i32>(at, load<i32>(at) + 1);
  }
  mark++;
  for (let at: usize = 0; at < bytes; at += 4) {
    mark += load<i32>(steps + at);
    const entry = marks + (load<usize>(items + at) << shift);
    store<f64>(entry, load<f64>(entry, 4) + ((load<i32>(entry) !== mark) as i32 as f64), 4);
    store<i32>(entry, mark);
  }
}
