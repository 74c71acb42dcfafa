import { isColumnNumber } from '../tables/columns.js';
import type { TableOptions } from '../tables/row.js';
import { count, firstLines } from '../text/head.js';

/** The one line of the file that a load balancer writes beside its logs, to test that it may. */
export const ALB_TEST_LINE = 'Enable AccessLog for ELB:';

const DIRECTIVE_LINES = 20;
const COMMON_ENTRY = /^(?:(?:[^\s"]+|"") +){3,16}\[\d\d?\/[^\]"]{15,40}\] "/;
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
  return head.includes('] "') && hasEntries(head, COMMON_ENTRY, options);
}

export function looksLikeCombined(head: string, options: TableOptions): boolean {
  return looksLikeCommon(head, options) && COMBINED_END.test(head);
}

export function looksLikeAlb(head: string, options: TableOptions): boolean {
  return head.startsWith(ALB_TEST_LINE) || (head.includes('Z ') && hasEntries(head, ALB_ENTRY, options));
}

/** A `#Fields:` line near the top, with the prefixes of the W3C format or beside its version. */
export function looksLikeW3c(head: string, options: TableOptions): boolean {
  const directives = head.split('\n', DIRECTIVE_LINES).join('\n');
  const fields = /^#Fields:(.*)/im.exec(directives)?.[1];
  if (fields === undefined || numbersColumns(options)) return false;
  return /\s(?:c|s|cs|sc)[-(]/i.test(` ${fields}`) || /^#Version: *1\.\d/im.test(directives);
}

/** The options of a job on access logs, with what it leaves unsaid filled in. */
export function logDefaults<Options extends TableOptions>(options: Options): Options {
  const { id = 'client', item = 'path', time = 'time', itemsetWindow, itemsetBreak } = options;
  const keepOrder = options.keepOrder ?? (itemsetWindow === undefined && itemsetBreak === undefined ? true : undefined);
  return { ...options, id, item, time, keepOrder };
}
