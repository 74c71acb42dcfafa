#!/usr/bin/env node
import { createHash } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { shopEvents, warnOfSamples, writeSamples } from './samples.mjs';
import { endingOf, isUrl, makeFolder, mine, readFlags, refuse, takeCache, takeCompare, within } from './steps.mjs';

const USAGE = `
Mines the last days of an event table into patterns-DATE.ndjson and report-DATE.json, with the job file
config/nightly.json. It exits 6 while another run is busy, 4 if a day is missing, and 3 if one lacks the _SUCCESS that
others have. It does nothing if no day has changed.

  node pipelines/nightly.mjs --source s3://lake/events/ --days 7 --output-dir s3://results/nightly/

  --source PLACE      the folder or s3:// prefix that holds the partitions (default: generated samples)
  --partition NAME    a day's folder, with a final /, or its file (default: date={date}/)
  --days N            how many days (default: 7)
  --date YYYY-MM-DD   the last of them (default: yesterday, in UTC)
  --compare           list how they differ from as many days before, in changes-DATE.ndjson and changes-report-DATE.json
  --output-dir PLACE  a folder or s3:// prefix (default: out/nightly)
  --cache DIR         where to keep what was read, so that a night reads only the new day (default: ~/.cache/seqmine)
  --no-cache          read every day again`;

const DAY = 24 * 3600 * 1000;
const dateOf = (time) => new Date(time).toISOString().slice(0, 10);

const flags = readFlags(['source', 'partition', 'days', 'date', 'output-dir', 'output'], USAGE);
const { source, partition = 'date={date}/', days = '7', date = dateOf(Date.now() - DAY) } = flags;
const { compares, others: rest } = takeCompare(flags.others);
const { cache, others } = takeCache(rest);
const results = flags['output-dir'] ?? 'out/nightly';
const last = Date.parse(date);
if (Number.isNaN(last) || dateOf(last) !== date) refuse('--date must be a day of the calendar, as YYYY-MM-DD');
if (!/^[1-9]\d{0,3}$/.test(days)) refuse('--days must be a whole number from 1 to 9999');
if (!partition.includes('{date}')) refuse('--partition must hold {date}, as in date={date}/');
if (!source && flags.partition) refuse('--partition needs --source');
if (flags.output) refuse('the result is named by its date; give --output-dir in place of --output');

const span = Number(days) * (compares ? 2 : 1);
const dates = Array.from({ length: span }, (_, index) => dateOf(last - (span - 1 - index) * DAY));
if (!source) warnOfSamples(flags['output-dir']);
const place =
  source ??
  writeSamples(
    'events',
    dates.map((day) => [`date=${day}/part-0.csv.gz`, () => shopEvents(day)]),
  );

// One lock for all dates, so that a slow night and the next never run together. A lock is a local file.
const digest = createHash('sha256').update(within(results, '')).digest('hex').slice(0, 16);
const lock = isUrl(results) ? join(tmpdir(), `nightly-seqmine-${digest}.lock`) : join(results, '.nightly.lock');
makeFolder(results);

const partitions = dates.map((day) => within(place, partition.replaceAll('{date}', day)));
const [result, report] = compares ? ['changes', 'changes-report'] : ['patterns', 'report'];

const complete = others.includes('--no-require-success') ? [] : [['--require-success']];

await mine({
  job: 'nightly.json',
  inputs: partitions.slice(-Number(days)),
  groups: compares ? partitions.slice(0, Number(days)).map((earlier) => ['--against', earlier]) : undefined,
  output: within(results, `${result}-${date}.${endingOf(others)}`),
  flags: [
    ['--lock', lock],
    ['--report', within(results, `${report}-${date}.json`)],
    ['--if-changed'],
    ...complete,
    ...cache,
  ],
  others,
});
