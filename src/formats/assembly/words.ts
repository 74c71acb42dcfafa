// Splits lines at white space, 64 bytes at a time. ../lines/word-splitter.ts has the types as JavaScript sees them.

const LF: i8 = 0x0a;
const SPACE: i8 = 0x20;

function blanksIn(at: usize): u64 {
  const bytes = v128.load(at);
  return i8x16.bitmask(i8x16.eq(i8x16.min_u(bytes, i8x16.splat(SPACE)), bytes)) as u64;
}

function lineEndsIn(at: usize): u64 {
  return i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(LF))) as u64;
}

/** Writes `base` plus the place of each bit, and returns the end. It goes eight at a time, so it may write seven more. */
function writePlaces(bits: u64, base: i32, out: usize): usize {
  const end = out + ((popcnt(bits) as usize) << 2);
  for (; out < end; out += 32) {
    store<i32>(out, base + (ctz(bits) as i32), 0);
    bits &= bits - 1;
    store<i32>(out, base + (ctz(bits) as i32), 4);
    bits &= bits - 1;
    store<i32>(out, base + (ctz(bits) as i32), 8);
    bits &= bits - 1;
    store<i32>(out, base + (ctz(bits) as i32), 12);
    bits &= bits - 1;
    store<i32>(out, base + (ctz(bits) as i32), 16);
    bits &= bits - 1;
    store<i32>(out, base + (ctz(bits) as i32), 20);
    bits &= bits - 1;
    store<i32>(out, base + (ctz(bits) as i32), 24);
    bits &= bits - 1;
    store<i32>(out, base + (ctz(bits) as i32), 28);
    bits &= bits - 1;
  }
  return end;
}

/**
 * Makes a batch's `start`, `shape` and `end` of whole lines, which 64 spaces must follow. `offset` is their place in the
 * batch's text. A blank line is no sequence. It stops after `most` sequences, returns their number, and leaves the bytes
 * and the lines that it took in the thread's first two words.
 */
export function splitWords(
  text: usize,
  bytes: i32,
  offset: i32,
  start: usize,
  shape: usize,
  end: usize,
  most: i32,
): i32 {
  let starts = start;
  let stops = shape;
  let afterBlank: u64 = 1;
  let sequences = 0;
  let lines = 0;
  let events = 0;
  let taken = 0;
  for (let part = 0; part < bytes && sequences < most; part += 64) {
    const at = text + part;
    const blanks = blanksIn(at) | (blanksIn(at + 16) << 16) | (blanksIn(at + 32) << 32) | (blanksIn(at + 48) << 48);
    const edges = blanks ^ ((blanks << 1) | afterBlank);
    const before = ((starts - start) >> 2) as i32;
    afterBlank = blanks >> 63;
    starts = writePlaces(edges & ~blanks, offset + part, starts);
    stops = writePlaces(edges & blanks, offset + part, stops);
    let lineEnds =
      lineEndsIn(at) | (lineEndsIn(at + 16) << 16) | (lineEndsIn(at + 32) << 32) | (lineEndsIn(at + 48) << 48);
    for (; lineEnds !== 0 && sequences < most; lineEnds &= lineEnds - 1) {
      const upToHere = before + (popcnt(edges & ~blanks & (lineEnds ^ (lineEnds - 1))) as i32);
      store<i32>(end + (sequences << 2), upToHere);
      sequences += (upToHere > events) as i32;
      events = upToHere;
      taken = part + (ctz(lineEnds) as i32) + 1;
      lines++;
    }
  }
  for (let at: usize = 0; at < ((events << 2) as usize); at += 16) {
    v128.store(shape + at, i32x4.shl(i32x4.sub(v128.load(shape + at), v128.load(start + at)), 1));
  }
  store<i32>(0, taken);
  store<i32>(4, lines);
  return sequences;
}
