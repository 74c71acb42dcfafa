// Short runs of bytes, 16 at a time. Each of these may read or write 16 bytes more than it is asked to.

/** Returns the copy's end. */
export function copyBytes(from: usize, length: usize, to: usize): usize {
  v128.store(to, v128.load(from));
  if (length > 16) memory.copy(to, from, length);
  return to + length;
}

function sharedOf16(a: usize, b: usize): usize {
  return ctz(~i8x16.bitmask(i8x16.eq(v128.load(a), v128.load(b))));
}

function sharedFurther(a: usize, b: usize, most: usize): usize {
  let shared: usize = 16;
  for (let more: usize = 16; more === 16 && shared < most; shared += more) more = sharedOf16(a + shared, b + shared);
  return shared;
}

/** How many of their first `most` bytes two texts have in common before they differ. */
export function sharedBytes(a: usize, b: usize, most: usize): usize {
  const shared = sharedOf16(a, b);
  return min(shared < 16 ? shared : sharedFurther(a, b, most), most);
}

/** Orders two texts as `memcmp` would. */
export function compareBytes(a: usize, aLength: usize, b: usize, bLength: usize): i32 {
  const most = min(aLength, bLength);
  const shared = sharedBytes(a, b, most);
  return shared < most ? (load<u8>(a + shared) as i32) - (load<u8>(b + shared) as i32) : ((aLength - bLength) as i32);
}
