import type { TableOptions } from '../tables/row.js';
import { TIME_IN_TRACE, TRACE } from '../tables/traces.js';
import { needsTimes } from '../time/time-limits.js';

export const [NAME, TIMESTAMP] = ['concept:name', 'time:timestamp'];
/** What the name of a trace's attribute starts with, as a column. */
export const CASE = 'case:';

/** Whether the root element is `log`, and holds no text. Comments and declarations may come before it. */
export function looksLikeXes(head: string): boolean {
  if (!/^\s*</.test(head)) return false;
  const markup = head.replace(/<!--[\s\S]*?(?:-->|$)/g, '');
  const root = /<(?![!?])(?:[\w.-]+:)?([^\s/>]*)(?:"[^"]*"?|'[^']*'?|[^>"'])*>?\s*(.?)/.exec(markup);
  return root?.[1] === 'log' && (root[2] === '<' || root[2] === '');
}

/**
 * The options of a job on XES, with what it leaves unsaid filled in. Times are read only if the job uses them, for an
 * event need not have one. An id that is not of the trace, such as a resource, gathers events from many, by time.
 */
export function xesDefaults<Options extends TableOptions>(options: Options): Options {
  const { id = TRACE, item = NAME, itemsetWindow, itemsetBreak, sessionGap, timeFormat } = options;
  const keepOrder = options.keepOrder ?? (itemsetWindow === undefined && itemsetBreak === undefined ? true : undefined);
  const usesTimes =
    needsTimes(options) || keepOrder === false || (itemsetWindow ?? sessionGap ?? timeFormat) !== undefined;
  const isOfTrace = id === TRACE || id.startsWith(CASE);
  const time = options.time ?? (isOfTrace && !usesTimes ? undefined : id === TRACE ? TIME_IN_TRACE : TIMESTAMP);
  return { ...options, id, item, time, keepOrder };
}
