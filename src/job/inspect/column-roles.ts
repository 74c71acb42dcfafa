import type { TableSample } from '../../formats/tables/table-sample.js';
import { countColumn } from '../../formats/weights.js';
import type { JobContext } from '../../memory/job-context.js';
import { openDataset } from '../../prepare/open.js';
import { hasUnseen } from '../../results/notation.js';
import { SeqmineError } from '../../runtime/errors.js';

/** The options that would read a table. */
export interface Roles {
  id?: string;
  item?: string;
  time?: string;
  timeFormat?: string;
  field?: string;
  itemSeparator?: string;
  weight?: string;
}

interface Column {
  /** What a flag calls it: its name, or its number if the name would not do. */
  flag: string;
  /** Its name in lower case, with a space between words. */
  words: string;
  values: string[];
  filled: string[];
  distinct: number;
}

/** The likeliest first. */
const ID_NAMES = [
  /\b(session|case|trace|visit|sequence|journey) ?(id|key)?$|^case concept name$/,
  /\b(user|customer|visitor|client|patient|account|member|person|player|student|distinct|anonymous)( \w+)? ?(id|key)$/,
  /\b(user|customer|visitor|client|patient|account|member|person|player|student)( ?name| \w+ name| identity arn)?$/,
  /\bdevice( ?id| ?key)?$/,
  /^(id|uid|sid)$/,
];
const ITEM_NAMES = [
  /^(activity|event|action|concept)( name| type)?$/,
  /\b(item|page|product|path|url|screen|track|sku|movie|channel|step|state)s?( ?id| name| location| path)?$/,
  /\b(activity|event|action|item|page|product|track)\b/,
  /\b(name|type|category)$/,
];
const TIME_NAMES = /time|date|\b(ts|t|at|day|position|order|index)\b/;
/** When a row was sent, loaded or changed, which is not when its event happened. */
const LOAD_NAMES =
  /\b(etl|(up)?load|receiv|process|ingest|insert|import|export|sent|collect|server|updat|modif|sync|uuid|api)/;
const EVENT_TIME_NAMES = /^(event |derived )?(time|ts|t|time ?stamp|tstamp)$/;
const DATE = /^\d{4}[-/]\d\d?[-/]\d|^\d\d?[-/.]\w+[-/.]\d{2,4}\b/;
const CLOCK = /\d:\d\d/;
const EPOCH = /^(9\d{8}|1\d{9})(\d{3}){0,3}(\.\d+)?$/;
const NO_VALUE = /^(|NA|NaN|NaT|NULL|null|\\N)$/;
/** In braces, unless it is an object or a GUID. */
const LIST = /^\[|^\{(?!\s*["'][^"']*["']\s*:|\}$|[\da-f-]{36}\}$)/i;
const BIN = /^\(.*\]$|^\[.*\)$/;
const NUMBER = /^-?\d+(\.\d+)?$/;

const mostly = ({ filled }: Column, form: RegExp): boolean =>
  filled.filter((value) => form.test(value)).length > 0.8 * filled.length;

function named(columns: Column[], names: RegExp[]): Column | undefined {
  return names.flatMap((name) => columns.filter(({ words }) => name.test(words)))[0];
}

const repeats = ({ distinct, filled }: Column): boolean => distinct < filled.length;

/** An id comes in several rows and differs between some, and few rows lack it. Failing that, the name alone decides. */
function namedIdAmong(columns: Column[]): Column | undefined {
  const likely = columns.filter((column) => repeats(column) && column.distinct > 1);
  const full = likely.filter(({ filled, values }) => filled.length >= 0.95 * values.length);
  return [full, likely, columns].map((some) => named(some, ID_NAMES)).find(Boolean);
}

/** Milliseconds since 1970, roughly, or NaN. */
function momentOf(value: string): number {
  if (EPOCH.test(value)) return Number(value) / 1000 ** Math.round(Math.log10(Number(value) / 1e12) / 3);
  return Date.parse(/z$|[+-]\d\d:?\d\d$| utc$/i.test(value) ? value : `${value.replace('T', ' ')} UTC`);
}

/** Of several times in a row, that of the event varies from row to row, and comes before those of sending and loading it. */
function byLikelihood(times: Column[]): Column[] {
  const most = Math.max(...times.map(({ distinct }) => distinct));
  const rank = ({ words, distinct }: Column): number =>
    (LOAD_NAMES.test(words) ? 4 : 0) + (distinct < 0.7 * most ? 2 : 0) + (EVENT_TIME_NAMES.test(words) ? 0 : 1);
  const lateness = (one: Column, other: Column): number =>
    one.values.reduce(
      (sum, value, row) => sum + (Math.sign(momentOf(value) - momentOf(other.values[row] ?? '')) || 0),
      0,
    );
  return times.toSorted((a, b) => rank(a) - rank(b) || lateness(a, b));
}

function columnsOf({ columns }: TableSample): Column[] {
  return columns.map(({ name, values }, index) => {
    const isUnique = columns.filter((other) => other.name === name).length === 1;
    const filled = values.filter((value) => !NO_VALUE.test(value));
    return {
      flag: isUnique && name.trim() !== '' && !hasUnseen(name) ? name : `${index + 1}`,
      words: name
        .replace(/(?<=[a-z])(?=[A-Z])|[\W_]+/g, ' ')
        .toLowerCase()
        .trim(),
      values,
      filled,
      distinct: new Set(filled).size,
    };
  });
}

/** What may be the time, the likeliest first. Two columns are a date and a time of day. */
function timesAmong(columns: Column[]): Column[][] {
  const dates = columns.filter((column) => mostly(column, DATE));
  const clocks = columns.filter((column) => mostly(column, CLOCK));
  const numbers = columns.filter((column) => mostly(column, NUMBER));
  const epochs = numbers.filter((column) => mostly(column, EPOCH));
  const isNamed = ({ words }: Column): boolean => TIME_NAMES.test(words);
  const [date, clock] = [dates.find((one) => !clocks.includes(one)), clocks.find((one) => !dates.includes(one))];
  const singly = (some: Column[]): Column[][] => some.map((column) => [column]);
  return [
    ...singly(byLikelihood([...dates.filter((one) => clocks.includes(one)), ...epochs.filter(isNamed)])),
    ...(date && clock ? [[date, clock]] : []),
    ...singly([...numbers.filter(isNamed), ...dates, ...epochs.filter(({ words }) => !/\bid$/.test(words))]),
  ];
}

/** Whether the sampled times can be read, as mining would read them. */
async function areTimes(columns: Column[], timeFormat: string | undefined, job: JobContext): Promise<boolean> {
  const timeOf = (row: number): string => columns.map(({ values }) => values[row]).join(' ');
  const rows = columns[0].values.map((_, row) => ({ id: 1, item: 1, time: timeOf(row) }));
  const quiet = { ...job, stats: {}, warn() {}, progress() {} };
  try {
    await openDataset(rows, { id: 'id', item: 'item', time: 'time', timeFormat }, quiet);
    return true;
  } catch (error) {
    if (error instanceof SeqmineError && (error.kind === 'usage' || error.kind === 'input')) return false;
    throw error;
  }
}

async function guessTime(columns: Column[], job: JobContext): Promise<[Column[], string?]> {
  for (const time of timesAmong(columns)) {
    for (const format of [undefined, 'dmy']) if (await areTimes(time, format, job)) return [time, format];
  }
  return [[]];
}

/** A guess from the columns' names and their first values. Nothing if the table has too few columns to go by. */
export async function guessRoles(sample: TableSample, job: JobContext): Promise<Roles | undefined> {
  const all = columnsOf(sample);
  const columns = all.filter(({ filled, values }) => 2 * filled.length >= values.length);
  const paths = columns.find(({ filled }) => filled.filter((value) => / -?> /.test(value)).length > filled.length / 3);
  const counts = columns.filter((column) => mostly(column, /^\d+$/));
  const weight = counts.find(({ flag }) => countColumn((name) => name === flag.toLowerCase()))?.flag;
  if (paths)
    return {
      field: paths.flag,
      itemSeparator: paths.filled.some((path) => path.includes(' -> ')) ? '->' : '>',
      weight,
    };

  const lists = columns.filter((column) => mostly(column, LIST) && !column.filled.some((value) => BIN.test(value)));
  const plain = columns.filter((column) => !lists.includes(column));
  const namedId = namedIdAmong(plain);
  const list = named(lists, ITEM_NAMES) ?? lists[0];
  const hasNamedItem = named(plain, ITEM_NAMES.slice(0, 2)) !== undefined;
  if (list && !hasNamedItem && !(namedId && repeats(namedId))) return { field: list.flag, weight };

  const [time, timeFormat] = await guessTime(
    plain.filter((column) => column !== namedId),
    job,
  );
  const others = plain.filter((column) => !time.includes(column));
  const namedItem = named(others, ITEM_NAMES.slice(0, 2));
  const repeating = others.filter((column) => column !== namedItem && repeats(column));
  const varying = repeating.filter(({ distinct }) => distinct > 1);
  const id = namedId ?? varying.find(({ words }) => /id$/.test(words)) ?? varying[0] ?? repeating[0] ?? others[0];
  const rest = others.filter((column) => column !== id);
  // A column with no name is an export's numbering of its rows.
  const varied = rest.filter(({ distinct, words }) => distinct > 1 && words !== '');
  const text = varied.find((column) => !mostly(column, NUMBER) && !mostly(column, DATE));
  const item =
    named(varied, ITEM_NAMES) ??
    named(rest, ITEM_NAMES) ??
    list ??
    text ??
    varied.find(repeats) ??
    varied[0] ??
    rest[0];
  if (!id || !item) return undefined;
  return { id: id.flag, item: item.flag, time: time.map(({ flag }) => flag).join() || undefined, timeFormat };
}
