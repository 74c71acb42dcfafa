import { DASH, type LineFields, MOST_FIELDS, QUOTE, SPACE } from './line-fields.js';
import { TWO_ENTRIES } from './log-syntax.js';
import { afterGrepPrefix, firstOwnField, isAddress, isDigit } from './prefixes.js';

const [SLASH, COLON, OPEN_BRACKET, CLOSE_BRACKET] = Buffer.from('/:[]');
const NO_ENTRY = 'the line is not an entry of a common or combined log: client - user [time] "request" status bytes';
/** As in `[Mon, 05 Feb 2024 10:00:00 GMT]`. */
const MOST_TIME_FIELDS = 6;
/** A bit for each quoted field of a combined log: the request, the referrer and the agent. */
const COMBINED_QUOTES = (1 << 5) | (1 << 8) | (1 << 9);
/** The most fields that a server's own format may put between the request and the status. */
const MOST_BEFORE_STATUS = 2;

/**
 * Which field is which, in a line with a bracketed time and then a quoted request. A field that it lacks is -1. The
 * client's place tells three layouts apart:
 *
 *   Apache, nginx  [host] client identity user [time] "request" status bytes ["referrer" "agent"]
 *   S3             owner bucket [time] client user id operation key "request" status error bytes ... "referrer" "agent"
 *   Envoy          [time] "request" status flags ... bytes duration upstream "client" "agent" "id" "host"
 */
export class EntryLayout {
  client = 0;
  host = 0;
  identity = 0;
  /** A user's name may have spaces, and so may a time. */
  user = 0;
  userEnd = 0;
  time = 0;
  timeEnd = 0;
  request = 0;
  status = 0;
  bytes = 0;
  referrer = 0;
  agent = 0;
  /** The first of the fields that a server adds at the end. */
  extras = 0;
  private count = 0;
  /** Whether the last line had the plainest combined layout. All such lines have their fields in the same places. */
  private isCombined = false;

  constructor(private readonly fields: LineFields) {}

  /** Looks at the line that was last split. Returns why it is no entry, if it is none. */
  find(): true | string {
    const { fields } = this;
    const wasCombined = this.isCombined;
    this.isCombined = this.looksCombined();
    if (wasCombined && this.isCombined) return true;
    this.count = Math.min(fields.count, MOST_FIELDS);
    // In the usual entry, only the client could have a prefix from grep, and its reader sees to that.
    if (!this.findUsualRequest() || this.time !== 3) {
      if (!fields.isQuoted(0)) fields.start[0] = afterGrepPrefix(fields.bytes, fields.start[0], fields.end[0]);
      if (!this.findUsualRequest() && !this.findAnyRequest()) return NO_ENTRY;
    }
    const { time, timeEnd, status } = this;
    if (this.hasTimeAmong(3, time) || this.hasTimeAmong(timeEnd + 1, this.count)) return TWO_ENTRIES;
    let pair = status + 1;
    while (pair + 1 < this.count && !(fields.isQuoted(pair) && fields.isQuoted(pair + 1))) pair++;
    const hasPair = pair + 1 < this.count;
    this.referrer = hasPair ? pair : -1;
    this.agent = hasPair ? pair + 1 : -1;
    this.extras = hasPair && pair <= status + 2 ? pair + 2 : status + 2;
    if (this.isS3()) this.setClient(timeEnd + 1, time - 1, timeEnd + 2, status + 2);
    else if (this.findClientBeforeTime()) {
      const isNext = status + 1 < this.count && fields.isNumeric(status + 1);
      if (!isNext && !hasPair) return NO_ENTRY;
      this.bytes = isNext ? status + 1 : pair - 1 > status && fields.isNumeric(pair - 1) ? pair - 1 : -1;
    } else if (hasPair && pair >= status + 6) {
      this.setClient(pair, pair + 3, -1, pair - 3);
      this.referrer = -1;
    } else return NO_ENTRY;
    return true;
  }

  private looksCombined(): boolean {
    const { bytes, start, end, count } = this.fields;
    if (count !== 10 || bytes[start[3]] !== OPEN_BRACKET || bytes[end[4] - 1] !== CLOSE_BRACKET) return false;
    let quoted = 0;
    for (let field = 0; field < count; field++) quoted |= (bytes[end[field]] === QUOTE ? 1 : 0) << field;
    if (quoted !== COMBINED_QUOTES || bytes[start[4]] === OPEN_BRACKET || bytes[end[2] - 1] === COLON) return false;
    return isDigit(bytes[start[3] + 1]) && this.fields.isNumeric(6) && this.fields.isNumeric(7);
  }

  private setClient(client: number, host: number, user: number, bytes: number): void {
    this.client = client;
    this.host = host;
    this.identity = -1;
    this.user = this.userEnd = user;
    this.bytes = bytes;
  }

  private opens(field: number): boolean {
    return this.fields.bytes[this.fields.start[field]] === OPEN_BRACKET && !this.fields.isQuoted(field);
  }

  private closes(field: number): boolean {
    return this.fields.bytes[this.fields.end[field] - 1] === CLOSE_BRACKET && !this.fields.isQuoted(field);
  }

  /** Takes the brackets that close at this field for the time. */
  private takeTime(last: number): boolean {
    let first = last;
    while (first > 0 && first > last - MOST_TIME_FIELDS + 1 && !this.opens(first)) first--;
    this.time = first;
    this.timeEnd = last;
    return this.opens(first);
  }

  /** Whether the time, any quoted text and a status follow each other. */
  private findUsualRequest(): boolean {
    const { fields } = this;
    for (let field = 1; field + 1 < this.count; field++) {
      if (!fields.isQuoted(field) || !this.closes(field - 1) || !fields.isNumeric(field + 1)) continue;
      this.request = field;
      this.status = field + 1;
      return this.takeTime(field - 1) && (isDigit(fields.bytes[fields.start[this.time] + 1]) || this.hasClock());
    }
    return false;
  }

  /** Other fields may lie between those three. Of the quoted ones that a status follows, one with a method is the request. */
  private findAnyRequest(): boolean {
    const { fields, count } = this;
    let last = 0;
    while (last < count && !(this.closes(last) && this.takeTime(last) && this.hasClock())) last++;
    this.request = last + 6;
    this.status = last + 7;
    if (this.status < count && this.isS3() && fields.isNumeric(this.status)) return true;
    this.request = -1;
    for (let field = last + 1; field < count; field++) {
      if (this.request >= 0 && this.isStatus(field)) {
        this.status = field;
        return field - this.request - 1 <= MOST_BEFORE_STATUS;
      }
      if (fields.isQuoted(field) && (this.request < 0 || !this.hasMethod(this.request))) this.request = field;
    }
    return false;
  }

  /** Whether the brackets that were taken hold `0:00:00` or a Unix time, as those around an address or a name do not. */
  private hasClock(): boolean {
    const { bytes, start, end } = this.fields;
    let digits = 0;
    for (let at = start[this.time]; at < end[this.timeEnd]; at++) {
      if (digits > 0 && bytes[at] === COLON && isDigit(bytes[at + 2]) && bytes[at + 3] === COLON) return true;
      digits = isDigit(bytes[at]) ? digits + 1 : 0;
      if (digits === 10) return true;
    }
    return false;
  }

  private hasMethod(field: number): boolean {
    const { bytes, start } = this.fields;
    let at = start[field];
    while (bytes[at] >= 0x41 && bytes[at] <= 0x5a) at++;
    return at > start[field] && bytes[at] === SPACE;
  }

  private isStatus(field: number): boolean {
    const { fields } = this;
    return fields.end[field] - fields.start[field] === 3 && fields.isNumeric(field);
  }

  private isDash(field: number): boolean {
    const { bytes, start, end } = this.fields;
    return bytes[start[field]] === DASH && end[field] === start[field] + 1;
  }

  private isS3(): boolean {
    const { fields, time, timeEnd } = this;
    if (time !== 2 || this.request !== timeEnd + 6 || isAddress(fields, 0)) return false;
    return !fields.isQuoted(timeEnd + 1);
  }

  /** Of the fields before the identity, which may name a virtual host or list proxies, the first that is an address. */
  private findClientBeforeTime(): boolean {
    const { fields, time } = this;
    const first = time > 3 ? firstOwnField(fields, time - 3) : 0;
    this.userEnd = time - 1;
    if (time < 3) {
      // With no identity, only an address shows that the line has its start.
      this.client = time === 2 && !isAddress(fields, 0) ? 1 : 0;
      this.host = this.client - 1;
      this.identity = -1;
      this.user = this.client + 1 < time ? this.client + 1 : -1;
      return time > 0 && isAddress(fields, this.client);
    }
    // The identity is a dash on nearly every server, which finds it even before a user's name with spaces.
    let identity = first + 1;
    while (identity < time - 2 && !this.isDash(identity)) identity++;
    const last = identity - 1;
    let client = first;
    while (client < last && !isAddress(fields, client)) client++;
    this.identity = identity;
    this.user = identity + 1;
    this.client = client;
    this.host = client > first ? client - 1 : last > first && !isAddress(fields, last) ? last : -1;
    return time > 3 || fields.bytes[fields.end[2] - 1] !== COLON;
  }

  /** A second time like the entry's shows that a line end was lost, as when a server dies while it writes. */
  private hasTimeAmong(first: number, end: number): boolean {
    const { bytes, start } = this.fields;
    const own = start[this.time];
    for (let field = first; field < end; field++) {
      if (!this.opens(field)) continue;
      const at = start[field];
      if (bytes[at + 3] === SLASH || (bytes[at + 5] === DASH && bytes[own + 5] === DASH && isDigit(bytes[at + 1])))
        return true;
    }
    return false;
  }
}
