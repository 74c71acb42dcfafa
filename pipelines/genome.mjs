#!/usr/bin/env node
import { sequencingReads, warnOfSamples, writeSamples } from './samples.mjs';
import { endingOf, mine, readFlags, refuse, takeCheckpoint, within } from './steps.mjs';

const USAGE = `
Mines the amino acids of one sequencing run's FASTQ files, with the job file config/genome.json.

  node pipelines/genome.mjs --source s3://1000genomes/phase3/data/HG00096/sequence_read/ --run SRR062634 \\
    --no-sign-request --limit 1000000

  --source PLACE   the folder or s3:// prefix that holds the run (default: generated samples)
  --run NAME       takes NAME.fastq.gz, NAME_1.filt.fastq.gz, NAME_R2.fq and the like
  --forecast       print what each threshold would cost, and mine nothing
  --no-checkpoint  keep no work for a later run to carry on from (default: keep it in the temporary folder)
  -o, --output TO  (default: out/genome/NAME.ndjson)`;

const {
  source,
  run = source ? undefined : 'generated',
  output,
  others: words,
} = readFlags(['source', 'run', 'output'], USAGE);
if (!/^\w[\w.-]*$/.test(run ?? '')) refuse('--run must name a sequencing run, such as SRR062634');
if (/^https?:/i.test(source ?? '')) refuse('a web server cannot be listed; give --source a folder or an s3:// prefix');
if (!source) warnOfSamples(output);
const mates = [`${run}_1.fastq.gz`, `${run}_2.fastq.gz`];
const place =
  source ??
  writeSamples(
    'genome',
    mates.map((file) => [file, () => sequencingReads(file)]),
  );

const result = output ?? `out/genome/${run}.${endingOf(words)}`;
const { checkpoint, others } = takeCheckpoint(words, place, result);
await mine({
  job: 'genome.json',
  // The mark after the name keeps SRR1 from taking in SRR10.
  inputs: [within(place.replace(/[*?[\]{}]/g, '\\$&'), `${run}[._]*{fastq,fq}{,.gz,.bgz,.zst}`)],
  output: result,
  flags: checkpoint,
  others,
});
