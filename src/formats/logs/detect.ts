import { isColumnNumber } from '../tables/columns.js';
import type { TableOptions } from '../tables/row.js';
import { count, firstLines } from '../text/head.js';

/** The one line of each file that a load balancer writes beside its logs, to test that it may. */
export const ALB_TEST_LINE = /^Enable [\w ]{1,30}Log for ELB:/;

const DIRECTIVE_LINES = 20;
const fields = (least: number, most: number): string => String.raw`(?:(?:[^\s"]+|"[^"]*") +){${least},${most}}`;
const ADDRESS = String.raw`(?:\S*:)?(?:\d+\.\d+\.\d+\.\d+|[\da-f]*:[\da-f]*:[\da-f:]+),? +`;
const TIME = String.raw`\[(?:[^\]"]{0,24}\d:\d\d:\d\d[^\]"]{0,24}|\d{10}[\d.]*)\]`;
const REQUEST = String.raw`"[A-Z]{3,10} (?:[^"\\]|\\.)*"`;
const QUOTED_PAIR = '"[^"]*" +"';
/** The usual entry with any request; one with other fields, if its client is an address; S3's; and Envoy's. */
const COMMON_ENTRY = new RegExp(
  [
    String.raw`^(?:(?:[^\s"]+|"") +){3,16}\[\d\d?\/[^\]"]{15,40}\] "[^"]*(?:\\"|$|" \S+ (?:\d+|-)(?: |$))`,
    String.raw`^${fields(0, 15)}${ADDRESS}${fields(0, 8)}${TIME} +${fields(0, 4)}${REQUEST} +${fields(0, 2)}\d{3} +(?:(?:\d+|-)(?: |$)|${fields(0, 4)}${QUOTED_PAIR})`,
    String.raw`^\S+ \S+ ${TIME} (?:[^\s"]+ ){5}${REQUEST} \d{3} `,
    String.raw`^(?:\S+:)?${TIME} ${REQUEST} \d{1,3} ${fields(5, 9)}${QUOTED_PAIR}`,
  ].join('|'),
);
const TIME_AND_REQUEST = new RegExp(`${TIME}.*${REQUEST}`);
const COMBINED_END = /" \d{3} (?:\d+|-) "[^"]*" "/;
const ALB_ENTRY = /^(?:[a-z][a-z\d]* )?\d{4}-\d\d-\d\dT[\d:.]+Z \S+ \S+:\d+ \S+ (?:(?:-|-?[\d.]+) ){7}"/;

/** Columns that are given by number count the fields of delimited text, which a log also is. */
function numbersColumns({ id, item }: TableOptions): boolean {
  return [id, item].some((name) => name?.split(',').some(isColumnNumber));
}

/** Whether a quarter of the first lines are entries. The rest are then bad records, such as a server's own messages. */
function hasEntries(head: string, entry: RegExp, options: TableOptions): boolean {
  if (numbersColumns(options) || (options.separator !== undefined && options.item !== undefined)) return false;
  const lines = firstLines(Buffer.from(head));
  return lines.length > 0 && count(lines, entry) >= lines.length / 4;
}

export function looksLikeCommon(head: string, options: TableOptions): boolean {
  return head.includes('] ') && hasEntries(head, COMMON_ENTRY, options);
}

/** For lines with a bracketed time and a quoted request that no format of logs reads: that they are a log, and what to do. */
export function unknownLog(lines: string[]): string | undefined {
  const entries = lines.filter((line) => TIME_AND_REQUEST.test(line));
  if (entries.length === 0 || entries.length < lines.length / 4) return undefined;
  const shape = 'client - - [time] "request" status bytes';
  return `it looks like an access log whose fields are in an order of its own; rewrite its lines as ${shape}, or as a table with a header`;
}

export function looksLikeCombined(head: string, options: TableOptions): boolean {
  return looksLikeCommon(head, options) && COMBINED_END.test(head);
}

export function looksLikeAlb(head: string, options: TableOptions): boolean {
  return ALB_TEST_LINE.test(head) || (head.includes('Z ') && hasEntries(head, ALB_ENTRY, options));
}

/** A `#Fields:` line near the top, with the prefixes of the W3C format or beside its version. */
export function looksLikeW3c(head: string, options: TableOptions): boolean {
  const directives = head.split('\n', DIRECTIVE_LINES).join('\n');
  const names = /^#Fields:(.*)/im.exec(directives)?.[1];
  if (names === undefined || numbersColumns(options)) return false;
  return /\s(?:c|s|cs|sc)[-(]/i.test(` ${names}`) || /^#Version: *1\.\d/im.test(directives);
}

/** The options of a job on access logs, with what it leaves unsaid filled in. */
export function logDefaults<Options extends TableOptions>(options: Options): Options {
  const { id = 'client', item = 'path', time = 'time', itemsetWindow, itemsetBreak } = options;
  const keepOrder = options.keepOrder ?? (itemsetWindow === undefined && itemsetBreak === undefined ? true : undefined);
  return { ...options, id, item, time, keepOrder };
}
