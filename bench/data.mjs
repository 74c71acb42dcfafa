// The benchmark's inputs. Each is made once, in a folder outside the checkout.
import { execFileSync } from 'node:child_process';
import { createReadStream, existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { createGunzip } from 'node:zlib';

export const FOLDER = resolve(process.env.BENCH_DATA ?? join(tmpdir(), 'seqmine-bench'));
const SHARED = resolve('../shared');
export const hasShared = existsSync(join(SHARED, 'cases.json'));

/** The file `name`, which `write` makes if it is not there yet. */
export function made(name, write) {
  const file = join(FOLDER, name);
  if (existsSync(file)) return file;
  mkdirSync(FOLDER, { recursive: true });
  write(`${file}.part`);
  renameSync(`${file}.part`, file);
  return file;
}

const shell = (script, ...args) => execFileSync('bash', ['-c', `set -o pipefail; ${script}`, '-', ...args.map(String)]);

/** These resample public data, so their generator lies beside that. */
const RESAMPLED = ['kosarak', 'terabyte'];

export function generated(shape, rows, seed = 1) {
  const generator = RESAMPLED.includes(shape) ? join(SHARED, 'tools/generate.mjs') : 'bench/generate.mjs';
  return made(`${shape}-${rows}-${seed}.gz`, (file) =>
    shell('node "$5" "$1" "$2" "$3" | gzip -1 >"$4"', shape, rows, seed, file, generator),
  );
}

/** A gzipped file, inflated. */
export const plainCopy = (packed, extension) =>
  made(`${basename(packed, '.gz')}.${extension}`, (file) => shell('gzip -dc "$1" >"$2"', packed, file));

/** A folder of so many gzipped files, among which a gzipped file's lines are dealt out. */
export function inFiles(packed, files, { hasHeader = false } = {}) {
  const put = 'print | ("gzip -1 >\\"" folder "/" part ".gz\\"")';
  const header = hasHeader ? `NR == 1 { for (part = 0; part < ${files}; part++) ${put}; next }` : '';
  return made(`${basename(packed, '.gz')}-in-${files}`, (folder) => {
    mkdirSync(folder, { recursive: true });
    shell('gzip -dc "$1" | awk -v folder="$2" "$3"', packed, folder, `${header} { part = NR % ${files}; ${put} }`);
  });
}

/** Generated `events` as Parquet, in row groups of 250,000. */
export async function asParquet(packed) {
  const file = join(FOLDER, `${basename(packed, '.gz')}.parquet`);
  if (existsSync(file)) return file;
  const { fileWriter, ParquetWriter, schemaFromColumnData } = await import('hyparquet-writer');
  const empty = () =>
    Object.entries({ user: 'STRING', time: 'INT32', page: 'STRING' }).map(([name, type]) => ({ name, type, data: [] }));
  let columnData = empty();
  const writer = new ParquetWriter({
    writer: fileWriter(`${file}.part`),
    schema: schemaFromColumnData({ columnData }),
  });
  const flush = async () => {
    await writer.write({ columnData, rowGroupSize: columnData[0].data.length });
    columnData = empty();
  };
  for await (const line of createInterface({ input: createReadStream(packed).pipe(createGunzip()) })) {
    const [user, time, page] = line.split(',');
    if (time === 'time') continue;
    for (const [column, value] of [user, Number(time), page].entries()) columnData[column].data.push(value);
    if (columnData[0].data.length === 250_000) await flush();
  }
  if (columnData[0].data.length > 0) await flush();
  await writer.finish();
  renameSync(`${file}.part`, file);
  return file;
}

export const sharedFile = (name) => join(SHARED, 'data', name);

/** So many rows drawn from a public data set. */
export function resampled(name, rows) {
  return made(`${name.split('.')[0]}-resampled-${rows}.gz`, (file) =>
    shell('node bench/resample.mjs "$1" "$2" | gzip -1 >"$3"', sharedFile(name), rows, file),
  );
}

const sharedCases = () => JSON.parse(readFileSync(join(SHARED, 'cases.json'), 'utf8'));

/** The known result of a large generated input, such as `kosarak:500000:1`. */
export const expectedOf = (input) => sharedCases().find((one) => one.input === input).expected;

/** Without the public data sets. No result is known beforehand, so the miners are checked against each other. */
const OWN_CASES = [
  ['streams:200000:1', 400],
  ['clicks:200000:1', 20_000],
  ['peptides:1000000:1', 100_000],
  ['sessions:10000000:1', 100],
].map(([input, count]) => ({ input, args: ['--min-count', `${count}`] }));

/** A public data set, or a generated one such as `clicks:200000:1`, as a plain file: the peers do not read gzip. */
export function plainCase(input) {
  const isGenerated = input.includes(':');
  const name = input.split(/[.:]/)[0];
  const packed = () => (isGenerated ? generated(...input.split(':')) : sharedFile(input));
  const file = made(`${name}.plain`, (plain) => shell('gzip -dc "$1" >"$2"', packed(), plain));
  return { name, label: isGenerated ? `${name}, generated` : name, file };
}

export function benchCases() {
  const cases = hasShared ? sharedCases().filter(({ group }) => group === 'bench') : OWN_CASES;
  return cases.map(({ input, args, expected }) => ({ ...plainCase(input), minCount: Number(args[1]), expected }));
}
