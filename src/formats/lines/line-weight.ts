import type { BatchBuilder } from '../batch-builder.js';
import type { Header } from '../header.js';
import { readWeight } from '../weights.js';

const [LF, SPACE] = [0x0a, 0x20];

/**
 * Reads a line's first word as its weight, and returns where its items start. For a blank line or a bad record, it returns
 * `~start` of the next line. The word also ends at a byte that may start a separator.
 */
export function afterWeight(
  text: Uint8Array,
  lineStart: number,
  line: number,
  batch: BatchBuilder,
  header: Header,
  separator = LF,
): number {
  let start = lineStart;
  while (text[start] <= SPACE && text[start] !== LF) start++;
  if (text[start] === LF) return ~(start + 1);
  let end = start;
  while (text[end] > SPACE && text[end] !== separator) end++;
  const cause = readWeight(text, start, end, header);
  if (!cause) return end;
  batch.fault(line, cause);
  return ~(text.indexOf(LF, end) + 1);
}
