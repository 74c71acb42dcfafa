#!/usr/bin/env node
import { criteoDay, warnOfSamples, writeSamples } from './samples.mjs';
import { endingOf, mine, readFlags, refuse, takeCheckpoint, takeCompare, within } from './steps.mjs';

const USAGE = `
Mines chosen days and columns of the Criteo click logs, with the job file config/criteo.json.

  node pipelines/criteo.mjs --source s3://logs/criteo/ --days 0-2,6 --columns label,I1-I13 -o s3://results/criteo.ndjson

  --source PLACE   the folder, s3:// prefix or URL that holds the days (default: generated samples)
  --days LIST      numbers and ranges (default: 0-2)
  --name NAME      a day's file, or its folder with a final / (default: day_{day}.gz)
  --compare        list what tells clicks from the rest, in place of what is frequent
  --forecast       print what each threshold would cost, and mine nothing
  --no-checkpoint  keep no work for a later run to carry on from (default: keep it in the temporary folder)
  -o, --output TO  (default: out/criteo/patterns.ndjson, or with --compare comparison.ndjson)`;

function daysOf(list) {
  const days = list.split(',').flatMap((part) => {
    const [, first, last = first] = /^(\d{1,4})(?:-(\d{1,4}))?$/.exec(part) ?? [];
    if (!(Number(first) <= Number(last))) refuse('--days must be numbers and rising ranges, such as 0-2,6');
    return Array.from({ length: Number(last) - Number(first) + 1 }, (_, offset) => Number(first) + offset);
  });
  return [...new Set(days)];
}

const {
  source,
  days = '0-2',
  name = 'day_{day}.gz',
  output,
  others: words,
} = readFlags(['source', 'days', 'name', 'output'], USAGE);
const { compares, others: rest } = takeCompare(words);
if (!name.includes('{day}')) refuse('--name must hold {day}, as in day_{day}.gz');
if (!source && name !== 'day_{day}.gz') refuse('--name needs --source');
const files = daysOf(days).map((day) => name.replaceAll('{day}', String(day)));
if (!source) warnOfSamples(output);
const place =
  source ??
  writeSamples(
    'criteo',
    files.map((file) => [file, () => criteoDay(file)]),
  );

const result = output ?? `out/criteo/${compares ? 'comparison' : 'patterns'}.${endingOf(rest)}`;
const { checkpoint, others } = takeCheckpoint(rest, place, result);
await mine({
  job: 'criteo.json',
  inputs: files.map((file) => within(place, file)),
  output: result,
  flags: checkpoint,
  groups: compares ? [['--group', 'label=1']] : undefined,
  others,
});
