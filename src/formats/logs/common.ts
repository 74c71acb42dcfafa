import type { Cell } from '../tables/row.js';
import { BACKSLASHED, DASH, type LineFields, MOST_FIELDS, SPACE } from './line-fields.js';
import {
  type Column,
  derived,
  type LogSyntax,
  OPEN_QUOTE,
  requestColumns,
  TWO_ENTRIES,
  unescaped,
} from './log-syntax.js';
import { toAddress } from './request.js';

const [COMMA, DOT, SLASH, COLON, OPEN_BRACKET, CLOSE_BRACKET] = [0x2c, 0x2e, 0x2f, 0x3a, 0x5b, 0x5d];
const SHAPE = 'client - user [time] "request" status bytes';
/** Fields that a server's own log format adds at the end are `extra1` and so on, up to this many. */
const EXTRAS = 12;

const monthKey = (name: Uint8Array, at: number): number => (name[at] << 16) | (name[at + 1] << 8) | name[at + 2];
const MONTHS = new Map(
  'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'
    .split(' ')
    .map((name, index) => [monthKey(Buffer.from(name), 0), index + 1]),
);

/**
 * The common log format of Apache and nginx, and the combined one, which adds the referrer and the agent:
 *
 *   [host] client identity user [15/Jan/2024:10:00:00 +0000] "request" status bytes ["referrer" "agent"] [extras]
 */
export class CommonLog implements LogSyntax {
  format = 'common';
  readonly columns: ReadonlyMap<string, Column>;
  /** The numbers of some of the entry's fields. */
  private time = 0;
  private request = 0;
  private isCombined = false;
  private readonly iso = Uint8Array.from(Buffer.from('0000-00-00T00:00:00+00:00'));

  constructor(private readonly fields: LineFields) {
    const after = (offset: number): Column => {
      return (cell) => fields.read(this.request + offset, cell);
    };
    const header = (offset: number): Column =>
      unescaped((cell) => fields.read(this.isCombined ? this.request + offset : -1, cell));
    const extras = Array.from({ length: EXTRAS }, (_, index): [string, Column] => [
      `extra${index + 1}`,
      unescaped((cell) => fields.read(this.request + (this.isCombined ? 5 : 3) + index, cell)),
    ]);
    const columns: Record<string, Column> = {
      client: derived((cell) => this.readClient(cell), toAddress),
      time: (cell) => this.readTime(cell),
      ...requestColumns(after(0)),
      status: after(1),
      referrer: header(3),
      agent: header(4),
      bytes: after(2),
      host: (cell) => this.readHost(cell),
      identity: (cell) => fields.read(this.identity(), cell),
      user: unescaped((cell) => this.readUser(cell)),
    };
    this.columns = new Map([...Object.entries(columns), ...extras]);
  }

  scan(first: number): boolean | string {
    const { fields } = this;
    if (!fields.split(first, SPACE, BACKSLASHED)) return OPEN_QUOTE;
    const { bytes, start, end } = fields;
    const last = Math.min(fields.count, MOST_FIELDS) - 3;
    let request = 4;
    while (request <= last && !(fields.isQuoted(request) && bytes[end[request - 1] - 1] === CLOSE_BRACKET)) request++;
    const time = bytes[start[request - 1]] === OPEN_BRACKET ? request - 1 : request - 2;
    const isEntry = request <= last && time >= 3 && bytes[start[time]] === OPEN_BRACKET;
    if (!isEntry || !fields.isNumeric(request + 1) || !fields.isNumeric(request + 2)) {
      return `the line is not an entry of a common or combined log: ${SHAPE}`;
    }
    if (this.hasTimeAmong(3, time) || this.hasTimeAmong(request + 3, last + 3)) return TWO_ENTRIES;
    this.time = time;
    this.request = request;
    this.isCombined = request + 2 <= last && fields.isQuoted(request + 3) && fields.isQuoted(request + 4);
    if (this.isCombined) this.format = 'combined';
    return true;
  }

  /** A second time shows that a line end was lost, as when a server dies while it writes. */
  private hasTimeAmong(first: number, end: number): boolean {
    const { fields } = this;
    const { bytes, start } = fields;
    for (let field = first; field < end; field++) {
      if (!fields.isQuoted(field) && bytes[start[field]] === OPEN_BRACKET && bytes[start[field] + 3] === SLASH)
        return true;
    }
    return false;
  }

  /** The identity is a dash on nearly every server, which finds it even before a user's name with spaces. */
  private identity(): number {
    const { bytes, start, end } = this.fields;
    let field = 1;
    while (field < this.time - 2 && !(bytes[start[field]] === DASH && end[field] === start[field] + 1)) field++;
    return field;
  }

  /** Of the fields before the identity, which may name a virtual host or list proxies, the first that is an address. */
  private client(): number {
    const last = this.identity() - 1;
    let field = 0;
    while (field < last && !this.isAddress(field)) field++;
    return field;
  }

  /** An IP address with no port. */
  private isAddress(field: number): boolean {
    const { bytes, start, end } = this.fields;
    let dots = 0;
    let colons = 0;
    let letters = 0;
    for (let at = start[field]; at < end[field] && bytes[at] !== COMMA; at++) {
      const byte = bytes[at];
      if (byte === DOT) dots++;
      else if (byte === COLON) colons += bytes[at - 1] === COLON ? 6 : 1;
      else if (byte < 0x30 || byte > 0x39) letters++;
    }
    return colons >= 7 || (dots === 3 && colons + letters === 0);
  }

  private readClient(cell: Cell): void {
    this.fields.read(this.client(), cell);
    const { bytes, start, end } = cell;
    for (let at = end - 1; at >= start; at--) if (bytes[at] === COMMA) cell.end = at;
  }

  private readHost(cell: Cell): void {
    const client = this.client();
    const last = this.identity() - 1;
    this.fields.read(client > 0 ? client - 1 : last > 0 && !this.isAddress(last) ? last : -1, cell);
  }

  private readUser(cell: Cell): void {
    const { fields } = this;
    const first = this.identity() + 1;
    if (first === this.time - 1) fields.read(first, cell);
    else cell.point(fields.bytes, fields.start[first], fields.end[this.time - 1]);
  }

  /** Respells the usual time as ISO 8601, which is read with no string made. Any other is left as it is. */
  private readTime(cell: Cell): void {
    const { iso } = this;
    const { bytes } = this.fields;
    const at = this.fields.start[this.time] + 1;
    const end = this.fields.end[this.request - 1] - 1;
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
