import { textOf } from '../excerpt.js';
import type { Cell } from '../tables/row.js';
import { copy } from '../tables/row-record.js';
import { DOUBLED_QUOTES, ENCODED_PERCENT_SIGNS, PERCENT_SIGNS, PLUS_SIGNS, unescaper } from './escapes.js';
import { DOUBLED, type LineFields, MOST_FIELDS, NO_QUOTING, SPACE, TAB } from './line-fields.js';
import { type Column, derived, type LogSyntax } from './log-syntax.js';
import { toAddress, toPath, toQuery } from './request.js';

const [HASH, LETTER_T, LETTER_Z] = [0x23, 0x54, 0x5a];
const LONGEST_TIME = 64;
/** Entries are not quite in order, but a clock that goes back by more hours than this has passed midnight. */
const HOURS_BACK = 12;

interface W3cLayout {
  names: string[];
  separator: number;
}

/**
 * The W3C extended log format. A `#Fields:` line names the fields of the entries below it. CloudFront parts them with
 * tabs and encodes them as URLs; IIS parts them with spaces.
 */
export class W3cLog implements LogSyntax {
  readonly format = 'w3c';
  columns: ReadonlyMap<string, Column> = new Map();
  private names: string[] = [];
  private width = 0;
  private separator = TAB;
  /** The day of the last `#Date:` line, for entries that have a time of day and no date. */
  private day = new Uint8Array(0);
  private hour = 0;
  private readonly moment = new Uint8Array(LONGEST_TIME + 2);

  /** `warn` takes a warning about the line that is being read. */
  constructor(
    private readonly fields: LineFields,
    private warn: ((cause: string) => void) | undefined,
  ) {}

  /** Entries with a time of day and no date take it from the lines before them. */
  get layout(): W3cLayout | undefined {
    const { names, separator, width } = this;
    const has = (wanted: string): boolean => names.some((name) => name.toLowerCase() === wanted);
    return width === 0 || (has('time') && !has('date')) ? undefined : { names, separator };
  }

  resume(layout: object): void {
    const { names, separator } = layout as W3cLayout;
    this.separator = separator;
    this.setFields(names);
  }

  changesLayout(text: Buffer): boolean {
    return text[0] === HASH || text.includes('\n#');
  }

  scan(first: number): boolean | string {
    const { fields, width, separator } = this;
    if (fields.bytes[first] === HASH) return this.readDirective(first);
    if (fields.split(first, separator, DOUBLED) && fields.count === width) return true;
    // IIS quotes nothing, so a quote that a visitor sent is plain text.
    fields.split(first, separator, NO_QUOTING);
    const { count } = fields;
    if (count === width) return true;
    if (width === 0) return 'no #Fields line comes before this entry';
    const other = separator === TAB ? SPACE : TAB;
    if ([DOUBLED, NO_QUOTING].some((quoting) => fields.split(first, other, quoting) && fields.count === width)) {
      this.separator = other;
      return true;
    }
    const found = Math.max(count, fields.count);
    return `the entry has ${found} ${found === 1 ? 'field' : 'fields'}, but #Fields names ${width}`;
  }

  private readDirective(first: number): false | string {
    const { fields } = this;
    fields.skipLine(first);
    const [, directive, text] = /^#(\w+):(.*)/.exec(textOf(fields.bytes, first, fields.next)) ?? [];
    const words = text?.trim().split(/\s+/) ?? [];
    if (/^date$/i.test(directive)) {
      this.day = Uint8Array.from(Buffer.from(words[0]));
      this.hour = 0;
    } else if (/^fields$/i.test(directive)) {
      this.width = 0;
      if (words.length > MOST_FIELDS) return `#Fields names more than ${MOST_FIELDS} fields`;
      this.setFields(words);
    }
    return false;
  }

  private setFields(names: string[]): void {
    this.names = names;
    this.width = names.length;
    this.columns = this.columnsFor(names);
  }

  private columnsFor(names: string[]): Map<string, Column> {
    const { fields } = this;
    const own = names.map((_, field): Column => {
      const unquote = unescaper(DOUBLED_QUOTES);
      return (cell) => {
        fields.read(field, cell);
        if (fields.isQuoted(field)) unquote(cell);
      };
    });
    const lowered = names.map((name) => name.toLowerCase());
    const fieldOf = (...wanted: string[]): number =>
      lowered.indexOf(wanted.find((name) => lowered.includes(name)) ?? ' ');
    const column = (...wanted: string[]): Column | undefined => own[fieldOf(...wanted)];
    const empty: Column = (cell) => fields.read(-1, cell);
    const address = column('c-ip', 'c-dns');
    const target = column('cs-uri-stem', 'cs-uri-path', 'cs-uri');
    const agent = fieldOf('cs(user-agent)', 'cs-user-agent');
    const [date, time] = [fieldOf('date'), fieldOf('time')];
    const shared: Record<string, Column | undefined> = {
      client: address && derived(address, toAddress),
      time: time < 0 ? column('timestamp(ms)', 'timestamp', 'date') : (cell) => this.readTime(date, time, cell),
      method: column('cs-method') ?? empty,
      path: target && this.url(derived(target, toPath)),
      query: this.url(column('cs-uri-query') ?? derived(column('cs-uri') ?? target ?? empty, toQuery)),
      status: column('sc-status') ?? empty,
      referrer: this.url(column('cs(referer)', 'cs(referrer)', 'cs-referer') ?? empty),
      agent: agent < 0 ? empty : this.text(agent, own[agent]),
    };
    const columns = new Map(Object.entries(shared).filter((entry): entry is [string, Column] => !!entry[1]));
    for (const [field, name] of names.entries()) if (!columns.has(name)) columns.set(name, own[field]);
    if (shared.time && date >= 0 && time >= 0) columns.set('date,time', shared.time);
    return columns;
  }

  /** A part of a URL, as it was requested. */
  private url(column: Column): Column {
    const decode = unescaper(ENCODED_PERCENT_SIGNS);
    return derived(column, (cell) => this.separator === TAB && decode(cell));
  }

  /** Text with its spaces put back. */
  private text(field: number, column: Column): Column {
    const [decode, respace] = [unescaper(PERCENT_SIGNS), unescaper(PLUS_SIGNS)];
    return derived(this.url(column), (cell) => {
      if (!this.fields.isQuoted(field)) (this.separator === TAB ? decode : respace)(cell);
    });
  }

  /** Joins the date and the time of day, which the format gives in UTC. */
  private readTime(date: number, time: number, cell: Cell): void {
    const { fields, moment } = this;
    if (date < 0) cell.point(this.day, 0, this.day.length);
    else fields.read(date, cell);
    const { bytes, start, end } = cell;
    fields.read(time, cell);
    if (start === end && date >= 0) cell.end = cell.start;
    if (start === end || cell.isEmpty || end - start + cell.end - cell.start > LONGEST_TIME) return;
    if (date < 0) this.watchClock(cell);
    let at = copy(bytes, start, end, moment, 0);
    moment[at++] = LETTER_T;
    at = copy(cell.bytes, cell.start, cell.end, moment, at);
    if (moment[at - 1] !== LETTER_Z) moment[at++] = LETTER_Z;
    cell.point(moment, 0, at);
  }

  private watchClock({ bytes, start }: Cell): void {
    const hour = 10 * (bytes[start] - 0x30) + bytes[start + 1] - 0x30;
    if (hour < this.hour - HOURS_BACK) {
      this.warn?.(
        'the clock passes midnight, but entries with no date are all given the day of #Date; log the date too',
      );
      this.warn = undefined;
    }
    this.hour = hour;
  }
}
