import fs from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gunzipSync } from 'node:zlib';
import { digestOf } from './data.mjs';

export const INPUTS = {
  prefix: 16,
  glob: 7,
  keys: 5,
  'keys with no length': 5,
  Google: 4,
  URLs: 16,
  'URLs with no length': 12,
  folder: 22,
  streams: 13,
};
export const OUTPUTS = { S3: 28, 'S3, gzip': 4, URL: 20, file: 42, 'file, gzip': 6 };
const EARLIER = 'the earlier result\n';

/** The inputs and the earlier result of one run, in a folder and a bucket of its own. */
export class Scene {
  isReplaced = false;

  constructor({ mock, root }, number, data, { input, output, checkpoint }, random) {
    Object.assign(this, { data, input, mock, folder: join(root, `run-${number}`) });
    for (const name of ['in', 'out', 'temp']) fs.mkdirSync(join(this.folder, name), { recursive: true });
    const isDirectory = ['prefix', 'glob', 'folder'].includes(input) && output !== 'URL' && random.below(6) === 0;
    this.bucket = mock.bucket(`run-${number}${isDirectory ? '--use1-az4--x-s3' : ''}`);
    Object.assign(this.bucket, { pageSize: 1 + random.below(3), needsEqualParts: true });
    this.bucket.isChunked = input.endsWith('no length');
    this.isZipped = data.files.map(({ zipped }) => zipped && (input === 'Google' || random.below(3) === 0));
    const slash = input === 'prefix' && random.below(4) === 0 ? '//' : '/';
    this.keys = data.files.map((_, index) => `in${slash}part-${index}.${data.extension}`);
    for (const [index, file] of data.files.entries()) this.store(index, file);
    this.bucket.put('in/_SUCCESS', '');
    if (checkpoint !== 'none') this.checkpoint = this.locate('work', checkpoint === 'S3' ? 'S3' : 'file');
    this.outputKey = `out/result${output.endsWith('gzip') ? '.gz' : ''}`;
    this.isToFile = output.startsWith('file');
    this.output = this.locate(this.outputKey, output.split(',')[0]);
    if (this.isToFile) fs.writeFileSync(this.output, EARLIER);
    else this.bucket.put(this.outputKey, EARLIER);
  }

  locate(key, medium) {
    if (medium === 'file') return join(this.folder, key);
    return medium === 'S3' ? this.bucket.url(key) : `${this.mock.endpoint}/${this.bucket.name}/${key}`;
  }

  store(index, file) {
    const [key, isZipped] = [this.keys[index], this.isZipped[index]];
    const bytes = isZipped ? file.zipped : file.plain;
    if (this.input !== 'folder')
      return this.bucket.put(key, bytes, { isTranscoded: isZipped && this.input === 'Google' });
    const path = join(this.folder, key);
    const isThere = fs.existsSync(path);
    fs.writeFileSync(path, bytes);
    // A file's times are coarse, and a run here can start within one tick of its inputs being written.
    if (!isThere) fs.utimesSync(path, 1e9, 1e9);
  }

  replaceInput() {
    this.isReplaced = true;
    this.store(this.keys.length - 1, this.data.replacement);
  }

  restoreRemoved() {
    if (this.input !== 'folder' && !this.bucket.objects.has(this.keys[1])) this.store(1, this.data.files[1]);
  }

  checkpointed() {
    const keys = [...this.bucket.objects.keys()].filter((key) => key.startsWith('work/'));
    return [...keys, ...fs.readdirSync(this.folder).filter((name) => name === 'work')];
  }

  /** For the library. All but streams also serve the command. */
  options() {
    const { input, keys, bucket, folder } = this;
    const inputs = {
      prefix: () => bucket.url('in/'),
      Google: () => bucket.url('in/'),
      glob: () => bucket.url('in/part-*'),
      keys: () => keys.map(bucket.url),
      URLs: () => keys.map((key) => this.locate(key, 'URL')),
      folder: () => join(folder, 'in'),
      streams: () => keys.map((key) => Readable.from([bucket.objects.get(key).body], { objectMode: false })),
    };
    return {
      ...this.data.options,
      input: inputs[input.split(' ')[0]](),
      output: this.output,
      checkpoint: this.checkpoint,
      ...{
        memory: '128MiB',
        threads: 1,
        partSize: '5MiB',
        tempDir: join(folder, 'temp'),
        endpoint: this.mock.endpoint,
      },
    };
  }

  /** What the output holds now: `earlier`, `exact` or `wrong`. */
  result() {
    const bytes = this.isToFile ? fs.readFileSync(this.output) : this.bucket.objects.get(this.outputKey).body;
    if (bytes.length === EARLIER.length && String(bytes) === EARLIER) return 'earlier';
    const digest = digestOf(String(this.outputKey.endsWith('.gz') ? gunzipSync(bytes) : bytes));
    const isExact = digest === this.data.exact || (this.isReplaced && digest === this.data.exactIfReplaced);
    return isExact ? 'exact' : 'wrong';
  }

  leftovers() {
    const names = ['out', 'temp'].flatMap((name) => fs.readdirSync(join(this.folder, name)));
    return names.filter((name) => `out/${name}` !== this.outputKey);
  }

  remove() {
    fs.rmSync(this.folder, { recursive: true });
    this.mock.buckets.delete(this.bucket.name);
  }
}
