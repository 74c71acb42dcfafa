import { DASH, find, type LineFields } from './line-fields.js';

const [COMMA, DOT, COLON, LESS_THAN, OPEN_BRACKET, BAR] = Buffer.from(',.:<[|');
const DIGIT_2 = 0x32;

export const isDigit = (byte: number): boolean => byte >= 0x30 && byte <= 0x39;
const isHex = (byte: number): boolean => isDigit(byte) || ((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x66);

function all(bytes: Uint8Array, start: number, end: number, holds: (byte: number) => boolean): boolean {
  for (let at = start; at < end; at++) if (!holds(bytes[at])) return false;
  return true;
}

/** Whether the text, up to any comma, is an IP address with no port. */
function isAddressAt(bytes: Uint8Array, start: number, end: number): boolean {
  let dots = 0;
  let colons = 0;
  let letters = 0;
  for (let at = start; at < end && bytes[at] !== COMMA; at++) {
    const byte = bytes[at];
    if (byte === DOT) dots++;
    else if (byte === COLON) colons += at > start && bytes[at - 1] === COLON ? 6 : 1;
    else if (!isDigit(byte)) letters++;
  }
  return colons >= 7 || (dots === 3 && colons + letters === 0);
}

export function isAddress({ bytes, start, end }: LineFields, field: number): boolean {
  return isAddressAt(bytes, start[field], end[field]);
}

const startsIsoDate = (bytes: Uint8Array, at: number): boolean =>
  bytes[at + 4] === DASH && bytes[at + 7] === DASH && all(bytes, at, at + 4, isDigit);

/** Where a field's own text starts, after the `file:`, `file:12:` or `12:` that grep puts before a line. */
export function afterGrepPrefix(bytes: Uint8Array, start: number, end: number): number {
  for (let at = start; ; ) {
    const colon = find(bytes, COLON, at, end);
    const isPort = all(bytes, colon + 1, end, isDigit);
    if (isPort || colon === at || bytes[at] === OPEN_BRACKET) return at;
    if (startsIsoDate(bytes, at) && colon === at + 13) return at;
    if (colon - at <= 4 && all(bytes, at, colon, isHex) && isAddressAt(bytes, at, end)) {
      // A public IPv6 address starts with 2xxx, so any other number before that counts lines.
      const isPublic = (group: number): boolean => bytes[group] === DIGIT_2 && bytes[group + 4] === COLON;
      return !isPublic(at) && isPublic(colon + 1) && all(bytes, at, colon, isDigit) ? colon + 1 : at;
    }
    at = colon + 1;
  }
}

/** Whether a line starts as syslog starts one: with `<134>`, `2024-02-05` or `Feb 5 10:00:00`. */
function hasSyslogHeader({ bytes, start }: LineFields): boolean {
  const isClock = bytes[start[2] + 2] === COLON && bytes[start[2] + 5] === COLON && isDigit(bytes[start[1]]);
  return isClock || bytes[start[0]] === LESS_THAN || startsIsoDate(bytes, start[0]);
}

/**
 * The first field of the entry itself, which is at most `last`. Syslog and container tools put their own before it, and
 * one of those may be the sender's address.
 */
export function firstOwnField(fields: LineFields, last: number): number {
  const { bytes, start, end } = fields;
  for (let field = last - 1; field >= 0; field--) {
    const final = bytes[end[field] - 1];
    const isTag = final === COLON ? !isAddress(fields, field) : final === BAR && end[field] === start[field] + 1;
    if (isTag) return field + 1;
  }
  if (last <= 0 || !hasSyslogHeader(fields)) return 0;
  // With no tag to end the header, the entry starts at the last address, or at the list of proxies that this ends.
  let first = last;
  while (first > 0 && !isAddress(fields, first)) first--;
  if (first === 0 || (bytes[start[last]] !== DASH && first < last - 1)) return last;
  while (bytes[end[first - 1] - 1] === COMMA && first > 1) first--;
  return first;
}
