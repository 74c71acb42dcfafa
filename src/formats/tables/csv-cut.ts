import { LF } from '../text/line-ends.js';
import { scannerOf } from './csv-dialect.js';
import type { Dialect } from './csv-scanner.js';
import { ROW } from './csv-scanner.js';

const SPACE = 0x20;

/**
 * The length of some whole rows at the start of delimited text, or 0. It looks back from the end for a line end that no
 * quoted field can hold, so it seldom reads more than a row.
 *
 * A quote opens a field only at the field's start, and within one an even run of quotes is plain text. So after an odd
 * run that is not at a field's start, no field is open, whatever came before. That holds up to the next odd run.
 */
export function afterRows(text: Buffer, dialect: Dialect): number {
  if (dialect.escape !== undefined && text.includes(dialect.escape)) return afterScannedRows(text, dialect);
  const quote = dialect.quote?.charCodeAt(0);
  const separatorEnd = Buffer.from(dialect.separator).at(-1);
  let cut = text.lastIndexOf(LF) + 1;
  for (let before = cut; quote !== undefined && before > 0; ) {
    const last = text.lastIndexOf(quote, before - 1);
    if (last < 0) break;
    for (before = last; before > 0 && text[before - 1] === quote; ) before--;
    if ((last - before) % 2 === 1) continue;
    const previous = before === 0 ? LF : text[before - 1];
    if (previous !== LF && previous !== SPACE && previous !== separatorEnd && last < cut) break;
    if (before < cut) cut = before === 0 ? 0 : text.lastIndexOf(LF, before - 1) + 1;
  }
  return cut;
}

function afterScannedRows(text: Buffer, dialect: Dialect): number {
  const scanner = scannerOf(dialect);
  scanner.start(text, 1);
  while (scanner.scan() === ROW);
  return scanner.at;
}
