import type { Cell } from '../tables/row.js';
import { DASH, find, findLast, pointUnlessDash, SPACE } from './line-fields.js';

const [STAR, SLASH, COLON, QUESTION_MARK, OPEN_BRACKET, CLOSE_BRACKET] = [0x2a, 0x2f, 0x3a, 0x3f, 0x5b, 0x5d];
const ROOT = Uint8Array.of(SLASH);

/** Narrows a cell to a part of its text. */
export type Narrowing = (cell: Cell) => void;

function clear(cell: Cell): void {
  cell.end = cell.start;
}

/** The space after the method of a request line, or -1 for anything else that was sent, such as a TLS handshake. */
function methodEnd({ bytes, start, end }: Cell): number {
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte === SPACE) return at > start ? at : -1;
    if (((byte | 0x20) < 0x61 || (byte | 0x20) > 0x7a) && byte !== DASH && byte !== 0x5f) break;
  }
  return -1;
}

/** The space before the protocol, or the end of a request that has none. A target may hold spaces. */
function targetEnd({ bytes, end }: Cell, targetStart: number): number {
  let last = end;
  while (last > targetStart && bytes[last - 1] === SPACE) last--;
  const space = findLast(bytes, SPACE, targetStart, last);
  const isHttp = bytes[space + 1] === 0x48 && bytes[space + 4] === 0x50 && bytes[space + 5] === SLASH;
  const isDash = last === space + 2 && bytes[space + 1] === DASH;
  return space >= targetStart && ((isHttp && space + 5 < last) || isDash) ? space : last;
}

/** From `GET /a?b HTTP/1.1` to `GET`. */
export const toMethod: Narrowing = (cell) => {
  pointUnlessDash(cell, cell.bytes, cell.start, Math.max(cell.start, methodEnd(cell)));
};

/** From `GET /a?b HTTP/1.1` to `/a?b`. */
export const toTarget: Narrowing = (cell) => {
  const start = methodEnd(cell) + 1;
  if (start === 0) clear(cell);
  else pointUnlessDash(cell, cell.bytes, start, targetEnd(cell, start));
};

/** From `GET /a?b HTTP/1.1` to `HTTP/1.1`. */
export const toProtocol: Narrowing = (cell) => {
  const start = methodEnd(cell) + 1;
  const { bytes, end } = cell;
  const from = start === 0 ? end : Math.min(end, targetEnd(cell, start) + 1);
  pointUnlessDash(cell, bytes, from, find(bytes, SPACE, from, end));
};

/** From `/a?b` or `https://host:443/a?b` to `/a`. The `host:443` of a CONNECT has no path. */
export const toPath: Narrowing = (cell) => {
  const { bytes, start } = cell;
  const end = find(bytes, QUESTION_MARK, start, cell.end);
  cell.end = end;
  if (bytes[start] === SLASH || (bytes[start] === STAR && end === start + 1)) return;
  const slash = find(bytes, SLASH, start, end);
  if (slash + 1 >= end || bytes[slash - 1] !== COLON || bytes[slash + 1] !== SLASH) clear(cell);
  else {
    cell.start = find(bytes, SLASH, slash + 2, end);
    // A load balancer that could not read the request puts a dash after the host.
    if (cell.isEmpty && bytes[end - 1] !== DASH) cell.point(ROOT, 0, 1);
  }
};

/** From `/a?b` to `b`. */
export const toQuery: Narrowing = (cell) => {
  cell.start = Math.min(cell.end, find(cell.bytes, QUESTION_MARK, cell.start, cell.end) + 1);
};

/** Leaves out the port of `192.0.2.1:80` or `[2001:db8::1]:80`. A bare IPv6 address stays whole. */
export const toAddress: Narrowing = (cell) => {
  const { bytes, start, end } = cell;
  if (start < end && bytes[start] === OPEN_BRACKET)
    cell.point(bytes, start + 1, find(bytes, CLOSE_BRACKET, start, end));
  else {
    const colon = find(bytes, COLON, start, end);
    if (find(bytes, COLON, colon + 1, end) >= end) cell.end = colon;
  }
};

/** Leaves out a port that is always there, even after an IPv6 address with no brackets. */
export const toAddressBeforePort: Narrowing = (cell) => {
  const colon = findLast(cell.bytes, COLON, cell.start, cell.end);
  if (colon > cell.start) cell.end = colon;
  toAddress(cell);
};

/** From `192.0.2.1:80` to `80`. */
export const toPort: Narrowing = (cell) => {
  const colon = findLast(cell.bytes, COLON, cell.start, cell.end);
  cell.start = colon < cell.start ? cell.end : colon + 1;
};
