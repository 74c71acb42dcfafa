import { writeDigits, writeKey, writeTenDigits } from './decimal.js';

const DAYS_IN_MONTH = [0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const MOST_FRACTION_DIGITS = 40;
const [DIGIT_0, DIGIT_9] = [0x30, 0x39];
const secondsText = new Uint8Array(16 + MOST_FRACTION_DIGITS);

/** A date and a time of day as written, not yet checked. No time zone but UTC and fixed offsets is ever consulted. */
export class Moment {
  year = 1970;
  month = 1;
  day = 1;
  hour = 0;
  minute = 0;
  second = 0;
  /** The digits after the second's decimal mark. */
  fraction: Uint8Array = secondsText;
  fractionStart = 0;
  fractionEnd = 0;
  zoned = false;
  /** Seconds ahead of UTC. */
  offset = 0;

  /** Reads the usual ISO 8601 spellings, also with `/` and a space, without making a string. False for any other. */
  readIso(text: Uint8Array, start: number, end: number): boolean {
    const mark = text[start + 4];
    if (end - start < 10 || (mark !== 0x2d && mark !== 0x2f) || text[start + 7] !== mark) return false;
    this.year = pairAt(text, start) * 100 + pairAt(text, start + 2);
    this.month = pairAt(text, start + 5);
    this.day = pairAt(text, start + 8);
    this.clearTime();
    let at = start + 10;
    if (at < end) {
      if (end - at < 9 || (text[at] !== 0x54 && text[at] !== 0x20)) return false;
      if (text[at + 3] !== 0x3a || text[at + 6] !== 0x3a) return false;
      this.hour = pairAt(text, at + 1);
      this.minute = pairAt(text, at + 4);
      this.second = pairAt(text, at + 7);
      at += 9;
    }
    if (at < end && text[at] === 0x2e) {
      this.fraction = text;
      this.fractionStart = ++at;
      while (at < end && text[at] >= DIGIT_0 && text[at] <= DIGIT_9) at++;
      this.fractionEnd = at;
    }
    this.zoned = at < end;
    if (end - at === 6 && (text[at] === 0x2b || text[at] === 0x2d) && text[at + 3] === 0x3a) {
      this.setOffset(text[at] === 0x2d, pairAt(text, at + 1), pairAt(text, at + 4));
    } else if (at < end && (end - at > 1 || text[at] !== 0x5a)) return false;
    return Math.min(this.year, this.month, this.day, this.hour, this.minute, this.second) >= 0;
  }

  clearTime(): void {
    this.hour = this.minute = this.second = this.offset = this.fractionStart = this.fractionEnd = 0;
    this.zoned = false;
  }

  setOffset(behind: boolean, hours: number, minutes: number): void {
    const valid = hours >= 0 && hours < 24 && minutes >= 0 && minutes < 60;
    this.offset = (behind ? -60 : 60) * (hours * 60 + minutes);
    this.zoned = true;
    if (!valid) this.hour = 99;
  }

  /** Writes at `key[to]` the key of its seconds since 1970. Returns the key's end, or -1 if there is no such moment. */
  writeKey(key: Uint8Array, to: number): number {
    const { year, month, day, hour, minute, second, fraction, fractionStart } = this;
    let { fractionEnd } = this;
    while (fractionEnd > fractionStart && fraction[fractionEnd - 1] === DIGIT_0) fractionEnd--;
    const fractionDigits = fractionEnd - fractionStart;
    const leapDay = month === 2 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
    if (month < 1 || month > 12 || day < 1 || day > DAYS_IN_MONTH[month] + leapDay) return -1;
    if (minute > 59 || second > 60 || fractionDigits > MOST_FRACTION_DIGITS) return -1;
    if (hour > 24 || (hour === 24 && minute + second + fractionDigits > 0)) return -1;
    const seconds = daysSince1970(year, month, day) * 86400 + hour * 3600 + minute * 60 + second - this.offset;
    const quick = fractionDigits === 0 ? writeTenDigits(seconds, key, to) : -1;
    if (quick >= 0) return quick;
    // Before 1970 the fraction counts up towards zero: -5 and .25 make -4.75.
    const borrows = seconds < 0 && fractionDigits > 0;
    secondsText[0] = 0x2d;
    let end = writeDigits(Math.abs(seconds) - (borrows ? 1 : 0), 1, secondsText, 1);
    for (let at = fractionStart; at < fractionEnd; at++) {
      secondsText[end++] = borrows ? DIGIT_0 + DIGIT_9 - fraction[at] : fraction[at];
    }
    if (borrows) secondsText[end - 1]++;
    return writeKey(secondsText, seconds < 0 ? 0 : 1, end, fractionDigits, key, to);
  }
}

/** The value of two digits; far below zero if they are not digits. */
function pairAt(text: Uint8Array, at: number): number {
  const tens = text[at] - DIGIT_0;
  const units = text[at + 1] - DIGIT_0;
  return tens >= 0 && tens <= 9 && units >= 0 && units <= 9 ? tens * 10 + units : -100_000;
}

/** In the Gregorian calendar. Years are counted from March, so that a leap day comes last. */
function daysSince1970(year: number, month: number, day: number): number {
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return years * 365 + leapDays + Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 719_469;
}
