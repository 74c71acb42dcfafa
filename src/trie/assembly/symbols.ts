// Turns symbols of one or two bytes into steps and back, eight at a time. There must be eight at least, since the last
// eight overlap those before. ../symbol-copier.ts has the types as JavaScript sees them.

export function widenSymbols(symbols: usize, count: usize, width: usize, shift: i32, steps: usize): void {
  for (let next: usize = 0; next < count; next += 8) {
    const at = min(next, count - 8);
    const eight = width === 1 ? v128.load8x8_u(symbols + at) : v128.load(symbols + (at << 1));
    v128.store(steps + (at << 2), i32x4.shl(i32x4.extend_low_i16x8_u(eight), shift));
    v128.store(steps + (at << 2), i32x4.shl(i32x4.extend_high_i16x8_u(eight), shift), 16);
  }
}

export function narrowSteps(steps: usize, count: usize, width: usize, shift: i32, symbols: usize): void {
  for (let next: usize = 0; next < count; next += 8) {
    const at = min(next, count - 8);
    const low = i32x4.shr_u(v128.load(steps + (at << 2)), shift);
    const eight = i16x8.narrow_i32x4_u(low, i32x4.shr_u(v128.load(steps + (at << 2), 16), shift));
    if (width === 1) v128.store64_lane(symbols + at, i8x16.narrow_i16x8_u(eight, eight), 0);
    else v128.store(symbols + (at << 1), eight);
  }
}
