import type { Cell } from '../tables/row.js';
import { EntryLayout } from './entry-layout.js';
import { BACKSLASHED, find, type LineFields, SPACE } from './line-fields.js';
import { type Column, type LogSyntax, OPEN_QUOTE, requestColumns, unescaped } from './log-syntax.js';
import { afterGrepPrefix } from './prefixes.js';
import { toAddress } from './request.js';

const [COMMA, DOT, SLASH, COLON] = [0x2c, 0x2e, 0x2f, 0x3a];
/** Fields that a server's own log format adds at the end are `extra1` and so on, up to this many. */
const EXTRAS = 12;

const monthKey = (name: Uint8Array, at: number): number => (name[at] << 16) | (name[at + 1] << 8) | name[at + 2];
const MONTHS = new Map(
  'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'
    .split(' ')
    .map((name, index) => [monthKey(Buffer.from(name), 0), index + 1]),
);

/** The common log format of Apache and nginx, the combined one, and their relatives: see `EntryLayout`. */
export class CommonLog implements LogSyntax {
  format = 'common';
  readonly columns: ReadonlyMap<string, Column>;
  private readonly entry: EntryLayout;
  private readonly iso = Uint8Array.from(Buffer.from('0000-00-00T00:00:00+00:00'));

  constructor(private readonly fields: LineFields) {
    const entry = new EntryLayout(fields);
    this.entry = entry;
    const extras = Array.from({ length: EXTRAS }, (_, index): [string, Column] => [
      `extra${index + 1}`,
      unescaped((cell) => fields.read(entry.extras + index, cell)),
    ]);
    const columns: Record<string, Column> = {
      client: (cell) => this.readClient(cell),
      time: (cell) => this.readTime(cell),
      ...requestColumns((cell) => fields.read(entry.request, cell)),
      status: (cell) => fields.read(entry.status, cell),
      referrer: unescaped((cell) => fields.read(entry.referrer, cell)),
      agent: unescaped((cell) => fields.read(entry.agent, cell)),
      bytes: (cell) => fields.read(entry.bytes, cell),
      host: (cell) => fields.read(entry.host, cell),
      identity: (cell) => fields.read(entry.identity, cell),
      user: unescaped((cell) => this.readUser(cell)),
    };
    this.columns = new Map([...Object.entries(columns), ...extras]);
  }

  scan(first: number): boolean | string {
    if (!this.fields.split(first, SPACE, BACKSLASHED)) return OPEN_QUOTE;
    const found = this.entry.find();
    if (found === true && this.entry.agent >= 0) this.format = 'combined';
    return found;
  }

  private readClient(cell: Cell): void {
    this.fields.read(this.entry.client, cell);
    const { bytes, start, end } = cell;
    let at = start;
    while (at < end && bytes[at] >= DOT && bytes[at] < COLON) at++;
    // Only digits and dots: an IPv4 address.
    if (at === end) return;
    cell.end = find(bytes, COMMA, start, end);
    cell.start = afterGrepPrefix(bytes, start, cell.end);
    toAddress(cell);
  }

  private readUser(cell: Cell): void {
    const { fields } = this;
    const { user, userEnd } = this.entry;
    if (user < 0 || user === userEnd) fields.read(user, cell);
    else cell.point(fields.bytes, fields.start[user], fields.end[userEnd]);
  }

  /** Respells the usual time as ISO 8601, which is read with no string made. Any other is left as it is. */
  private readTime(cell: Cell): void {
    const { iso } = this;
    const { bytes } = this.fields;
    const at = this.fields.start[this.entry.time] + 1;
    const end = this.fields.end[this.entry.timeEnd] - 1;
    const isUsual = end - at === 26 && bytes[at + 2] === SLASH && bytes[at + 6] === SLASH && bytes[at + 20] === SPACE;
    const month = isUsual ? MONTHS.get(monthKey(bytes, at + 3)) : undefined;
    if (month === undefined) {
      cell.point(bytes, at, end);
      return;
    }
    for (let index = 0; index < 4; index++) iso[index] = bytes[at + 7 + index];
    iso[5] = month < 10 ? 0x30 : 0x31;
    iso[6] = 0x30 + (month % 10);
    iso[8] = bytes[at];
    iso[9] = bytes[at + 1];
    for (let index = 0; index < 8; index++) iso[11 + index] = bytes[at + 12 + index];
    for (let index = 0; index < 3; index++) iso[19 + index] = bytes[at + 21 + index];
    iso[23] = bytes[at + 24];
    iso[24] = bytes[at + 25];
    cell.point(iso, 0, iso.length);
  }
}
