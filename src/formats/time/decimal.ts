/**
 * A time is an exact decimal number, kept as a key: bytes that order as the numbers do, and know their own end.
 *
 * For 0.d1d2... x 10^e, with no zero first or last, the first byte is `ZERO + BIAS + e`. Each further byte is a pair of
 * digits, doubled, plus 1 if another pair follows. A negative number's key has every bit flipped. Zero is `ZERO` alone.
 */
const ZERO = 0x80;
const BIAS = 64;
const MOST_DIGITS = 60;
const SPAN_DIGITS = 15;
export const MOST_KEY_BYTES = 1 + MOST_DIGITS / 2;

const [PLUS, MINUS, POINT, DIGIT_0] = [0x2b, 0x2d, 0x2e, 0x30];
const POWERS = Float64Array.from({ length: 2 * BIAS }, (_, power) => Number(`1e${power}`));
const digits = new Uint8Array(MOST_DIGITS + 1);

/**
 * Writes at `key[to]` the key of a number such as `-12.5` or `1.7e9`, divided by 10^`shift`. Returns the key's end,
 * or -1 if the text is no number or too long to keep exactly.
 */
export function writeKey(
  text: Uint8Array,
  start: number,
  end: number,
  shift: number,
  key: Uint8Array,
  to: number,
): number {
  const wholeEnd = writeWhole(text, start, end, shift, key, to);
  if (wholeEnd >= 0) return wholeEnd;
  const negative = text[start] === MINUS;
  let at = negative || text[start] === PLUS ? start + 1 : start;
  let count = 0;
  let exponent = -shift;
  let anyDigit = false;
  let afterPoint = false;
  for (; at < end; at++) {
    const digit = text[at] - DIGIT_0;
    if (digit >= 0 && digit <= 9) {
      anyDigit = true;
      if (digit > 0 || count > 0) {
        if (count === MOST_DIGITS) return -1;
        digits[count++] = digit;
        if (!afterPoint) exponent++;
      } else if (afterPoint) exponent--;
    } else if (text[at] === POINT && !afterPoint) afterPoint = true;
    else break;
  }
  if (!anyDigit) return -1;
  if (at < end) exponent += powerAt(text, at, end);
  if (!(Math.abs(exponent) < BIAS)) return -1;
  while (count > 0 && digits[count - 1] === 0) count--;
  digits[count] = 0;
  const flip = negative && count > 0 ? 0xff : 0;
  let out = to;
  key[out++] = count > 0 ? (ZERO + BIAS + exponent) ^ flip : ZERO;
  for (let digit = 0; digit < count; digit += 2) {
    key[out++] = ((digits[digit] * 10 + digits[digit + 1]) * 2 + (digit + 2 < count ? 1 : 0)) ^ flip;
  }
  return out;
}

/** `writeKey` in one go, for the commonest time: digits alone, the first of them no zero. Else -1. */
export function writeWhole(
  text: Uint8Array,
  start: number,
  end: number,
  shift: number,
  key: Uint8Array,
  to: number,
): number {
  if (end <= start || end - start > MOST_DIGITS || text[start] === DIGIT_0 || shift >= BIAS) return -1;
  let out = to + 1;
  let last = to;
  for (let at = start; at < end; at += 2) {
    const tens = text[at] - DIGIT_0;
    const units = at + 1 < end ? text[at + 1] - DIGIT_0 : 0;
    if ((tens | units | (9 - tens) | (9 - units)) < 0) return -1;
    if (tens + units > 0) last = out;
    key[out++] = (tens * 10 + units) * 2 + 1;
  }
  key[to] = ZERO + BIAS + end - start - shift;
  key[last]--;
  return last + 1;
}

/** The same for a whole number of ten digits below 2^31, as the seconds of most dates are. Returns -1 for any other. */
export function writeTenDigits(value: number, key: Uint8Array, to: number): number {
  if (value < 1e9 || value >= 2 ** 31) return -1;
  key[to] = ZERO + BIAS + 10;
  let last = 0;
  for (let pair = 5, rest = value | 0; pair > 0; pair--, rest = (rest / 100) | 0) {
    key[to + pair] = (rest % 100) * 2 + (last > 0 ? 1 : 0);
    if (last === 0 && rest % 100 > 0) last = pair;
  }
  return to + last + 1;
}

/** The value of `e+12`, or NaN. */
function powerAt(text: Uint8Array, start: number, end: number): number {
  const sign = text[start + 1];
  let at = sign === MINUS || sign === PLUS ? start + 2 : start + 1;
  if ((text[start] | 0x20) !== 0x65 || at >= end) return Number.NaN;
  let power = 0;
  for (; at < end; at++) {
    const digit = text[at] - DIGIT_0;
    if (digit < 0 || digit > 9) return Number.NaN;
    power = power * 10 + digit;
  }
  return sign === MINUS ? -power : power;
}

export function keyEnd(key: Uint8Array, start: number): number {
  if (key[start] === ZERO) return start + 1;
  const more = key[start] > ZERO ? 1 : 0;
  let at = start + 1;
  while ((key[at] & 1) === more) at++;
  return at + 1;
}

/** The number, to about 14 digits, and exactly if it is whole and has no more. */
export function approximate(key: Uint8Array, start: number, end: number): number {
  const flip = key[start] < ZERO ? 0xff : 0;
  let value = 0;
  for (let at = start + 1; at < end; at++) value = value * 100 + ((key[at] ^ flip) >> 1);
  const power = lastPower(key, start, end);
  value = power < 0 ? value / POWERS[-power] : value * POWERS[power];
  return flip ? -value : value;
}

/**
 * Puts the number, divided by 10^`shift`, in `parts` as a `Span`. False if it has more than 15 digits before the point
 * or after it.
 */
export function splitKey(key: Uint8Array, start: number, end: number, shift: number, parts: Float64Array): boolean {
  const flip = key[start] < ZERO ? 0xff : 0;
  // The power of ten just above the next pair of digits.
  let power = key[start] === ZERO ? 0 : (key[start] ^ flip) - ZERO - BIAS - shift;
  if (power > SPAN_DIGITS) return false;
  let whole = 0;
  let fraction = 0;
  for (let at = start + 1; at < end; at++, power -= 2) {
    const pair = (key[at] ^ flip) >> 1;
    if (power >= 2) whole += pair * POWERS[power - 2];
    else if (power === 1) {
      whole += (pair / 10) | 0;
      fraction = (pair % 10) * POWERS[SPAN_DIGITS - 1];
    } else if (power - 2 >= -SPAN_DIGITS) fraction += pair * POWERS[SPAN_DIGITS + power - 2];
    else if (power - 1 === -SPAN_DIGITS && pair % 10 === 0) fraction += pair / 10;
    else return false;
  }
  const borrows = flip !== 0 && fraction > 0;
  parts[0] = (flip ? -whole : whole) - (borrows ? 1 : 0);
  parts[1] = borrows ? POWERS[SPAN_DIGITS] - fraction : fraction;
  return true;
}

/** The power of ten that a key's last digit stands for. */
function lastPower(key: Uint8Array, start: number, end: number): number {
  if (key[start] === ZERO) return 0;
  return (key[start] < ZERO ? key[start] ^ 0xff : key[start]) - ZERO - BIAS - 2 * (end - start - 1);
}

/** Whether `approximate` is exact, with room to subtract. */
export function isSmallInteger(key: Uint8Array, start: number, end: number): boolean {
  const power = lastPower(key, start, end);
  const flip = key[start] < ZERO ? 0xff : 0;
  const whole = power >= 0 || (power === -1 && ((key[end - 1] ^ flip) >> 1) % 10 === 0);
  return whole && power + 2 * (end - start - 1) <= 14;
}

/** Any key's number times this is whole. */
export const EXACT_SCALE = 10n ** BigInt(2 * BIAS);

/** The number times `EXACT_SCALE`. */
export function exact(key: Uint8Array, start: number, end: number): bigint {
  const flip = key[start] < ZERO ? 0xff : 0;
  let value = 0n;
  for (let at = start + 1; at < end; at++) value = value * 100n + BigInt((key[at] ^ flip) >> 1);
  value *= 10n ** BigInt(2 * BIAS + lastPower(key, start, end));
  return flip ? -value : value;
}

/** Writes the digits of a whole number from 0 to 2^53, at least `width` of them, and returns their end. */
export function writeDigits(value: number, width: number, text: Uint8Array, to: number): number {
  if (value >= 1e9) {
    const high = Math.floor(value / 1e9);
    return writeDigits(value - high * 1e9, 9, text, writeDigits(high, width - 9, text, to));
  }
  let count = Math.max(1, width);
  while (value >= POWERS[count]) count++;
  for (let at = to + count - 1, rest = value | 0; at >= to; at--) {
    const next = (rest / 10) | 0;
    text[at] = DIGIT_0 + rest - next * 10;
    rest = next;
  }
  return to + count;
}
