// Reads the header of a shard's tail. A varint has its seven bits in the lowest byte of each symbol.

/** Of the tail that was opened last. */
export let tailLength: usize = 0;
export let tailWeight: u32 = 0;
let varint: u32 = 0;

function readVarint(at: usize, width: usize): usize {
  varint = 0;
  for (let shift: u32 = 0, byte: u32 = 128; byte >= 128 && shift < 32; shift += 7, at += width) {
    byte = load<u8>(at);
    varint |= (byte & 127) << shift;
  }
  return at;
}

function openRareTail(at: usize, width: usize): usize {
  at = readVarint(at, width);
  tailLength = varint >> 1;
  if (!(varint & 1)) return at;
  at = readVarint(at, width);
  tailWeight = varint;
  return at;
}

/** Returns where the tail's symbols start. */
export function openTail(at: usize, width: usize): usize {
  const header = load<u8>(at) as usize;
  tailLength = header >> 1;
  tailWeight = 1;
  return header & 0x81 ? openRareTail(at, width) : at + width;
}
