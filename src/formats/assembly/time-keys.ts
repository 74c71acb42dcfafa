/** The length of a time's key (see ../time/decimal.ts), by the bits that say whether more follows. It reads 32 bytes. */
export function keyBytes(key: usize): usize {
  const more = i8x16.bitmask(i8x16.shl(v128.load(key), 7)) | (i8x16.bitmask(i8x16.shl(v128.load(key, 16), 7)) << 16);
  const first = load<u8>(key) as i32;
  return select<usize>(1, ctz((more ^ -((first > 0x80) as i32)) & ~1) + 1, first === 0x80);
}
