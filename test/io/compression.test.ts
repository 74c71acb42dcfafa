import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import zlib, { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { resolveSources } from '../../src/io/sources/resolve.js';
import { CLI } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { node22 } from '../s3-server/bucket.js';
import { failure, MiB, noise, read, workspace } from './workspace.js';

const readBytes = (bytes, name = 'data') => read(join(folderWith({ [name]: bytes }), name));

function bgzfBlock(text) {
  const rest = gzipSync(text).subarray(10);
  const header = Buffer.from('1f8b08040000000000ff0600424302000000', 'hex');
  header.writeUInt16LE(header.length + rest.length - 1, 16);
  return Buffer.concat([header, rest]);
}

test('gzip is told by content, not by name', async () => {
  expect(String(await readBytes(gzipSync('a b\n'), 'data.txt'))).toBe('a b\n');
  expect(String(await readBytes('a b\n', 'data.gz'))).toBe('a b\n');
  expect(String(await readBytes(gzipSync(gzipSync('a b\n'))))).toBe('a b\n');
});

test('large members, and ones that expand a thousandfold, arrive whole', async () => {
  const parts = [noise(3 * MiB), Buffer.alloc(20 * MiB, 'a'), noise(MiB, 1)];
  const stored = Buffer.concat(parts.flatMap((part) => [gzipSync(part), Buffer.alloc(300_000)]));
  expect((await readBytes(stored)).equals(Buffer.concat(parts))).toBe(true);
});

test('every member is read, whatever the zero padding and the chunk boundaries', async () => {
  const members = fc.array(fc.tuple(fc.stringMatching(/^[a-z ]*$/), fc.constantFrom(0, 0, 1, 9)), { minLength: 1 });
  const property = fc.asyncProperty(members, fc.integer({ min: 1, max: 40 }), async (parts, step) => {
    const stored = Buffer.concat(parts.flatMap(([text, padding]) => [gzipSync(text), Buffer.alloc(padding)]));
    const chunks = Array.from({ length: Math.ceil(stored.length / step) }, (_, at) =>
      stored.subarray(at * step, (at + 1) * step),
    );
    expect(String(await read(Readable.from(chunks)))).toBe(parts.map(([text]) => text).join(''));
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

test('a gzip file that is cut anywhere inside a member is truncated', async () => {
  const first = gzipSync('one two\n');
  const stored = Buffer.concat([first, gzipSync('three\n')]);
  for (let length = 2; length < stored.length; length++) {
    if (length === first.length) continue;
    await expect(read(Readable.from([stored.subarray(0, length)]))).rejects.toMatchObject(failure(3, /truncated/));
  }
});

test('a flipped bit, and bytes after the end, are corrupt', async () => {
  const stored = gzipSync(noise(1000));
  for (const after of ['trailing', '\0\0trailing']) {
    await expect(readBytes(Buffer.concat([stored, Buffer.from(after)]))).rejects.toMatchObject(
      failure(3, /data: .*other bytes follow/),
    );
  }
  stored[500] ^= 1;
  await expect(readBytes(stored)).rejects.toMatchObject(failure(3, /data: the gzip data is corrupt/));
});

test('BGZF that is inflated side by side, or on a worker thread, gives the text or the error of one stream, whatever the damage', async () => {
  const text = noise(40 * 50_000);
  const blocks = Array.from({ length: 40 }, (_, block) =>
    bgzfBlock(text.subarray(block * 50_000, (block + 1) * 50_000)),
  );
  const whole = Buffer.concat([...blocks, bgzfBlock('')]);
  const outcome = async (path, thread) => {
    const pieces = [];
    const [source] = await resolveSources([path], {}, { ...workspace(), limits: { recordBytes: 32 * MiB }, ...thread });
    try {
      for await (const piece of source.read()) pieces.push(Buffer.from(piece));
    } catch ({ message }) {
      return message;
    }
    return Buffer.concat(pieces).toString('latin1');
  };
  const flipped = (at) => Buffer.concat([whole.subarray(0, at), Buffer.of(~whole[at]), whole.subarray(at + 1)]);
  const third = blocks[0].length + blocks[1].length;
  for (const [stored, expected] of [
    [whole, text.toString('latin1')],
    [Buffer.concat([whole, gzipSync('p'), Buffer.alloc(9)]), `${text.toString('latin1')}p`],
    [
      Buffer.concat([gzipSync(text), Buffer.alloc(9), gzipSync(Buffer.alloc(MiB, 'p'))]),
      text.toString('latin1') + 'p'.repeat(MiB),
    ],
    [Buffer.concat([whole, Buffer.from('more')]), /other bytes follow/],
    [flipped(third + 16), text.toString('latin1')],
    [flipped(1_000_000), /corrupt/],
    [flipped(third - 1), /corrupt/],
    [whole.subarray(0, 1_500_000), /truncated \(/],
    [Buffer.concat(blocks), /no end marker/],
  ]) {
    const path = join(folderWith({ data: stored }), 'data');
    const found = await outcome(path, { threads: 4 });
    for (const thread of [{}, { isWorker: true }]) expect(found === (await outcome(path, thread))).toBe(true);
    expect(expected instanceof RegExp ? expected.test(found.slice(0, 300)) : found === expected).toBe(true);
  }
});

test('BGZF needs its end marker, also after plain gzip and before padding', async () => {
  const [a, b, end, plain] = [bgzfBlock('a'), bgzfBlock(noise(60_000)), bgzfBlock(''), gzipSync('p')];
  expect(await readBytes(Buffer.concat([a, b, end, a, end, plain]))).toHaveLength(60_003);
  for (const parts of [[a], [a, b], [plain, b], [a, end, b], [b, Buffer.alloc(100)]]) {
    await expect(readBytes(Buffer.concat(parts))).rejects.toMatchObject(failure(3, /BGZF data has no end marker/));
  }
});

test.each([
  ['zip', `${'PK\x03\x04'.padEnd(30, '\0')}events.csv`, /zip data.*unzip -p '.*my data' \| seqmine/],
  ['xlsx', `${'PK\x03\x04'.padEnd(30, '\0')}[Content_Types].xml`, /Excel workbook.*save the sheet as CSV/],
  ['bzip2', 'BZh91AY&SY', /bzip2 -dc/],
  ['xz', '\xfd7zXZ\0\0', /xz -dc/],
  ['Snappy', '\xff\x06\0\0sNaPpY\0', /Snappy data.*snzip -dc/],
  ['ORC', 'ORC\x11\0\0\n\x06', /ORC data.*export the table as Parquet or CSV/],
  ['Avro', 'Obj\x01\x04\x14avro.codec', /Avro data/],
  ['Feather', 'ARROW1\0\0\xff\xff', /Feather\) data/],
  ['SQLite', 'SQLite format 3\0\x10\0', /SQLite data/],
  ['tar', `${'events.csv'.padEnd(257, '\0')}ustar\x0000`, /tar -xOf/],
])('%s is named, with the step that reads it', async (_, start, message) => {
  await expect(readBytes(Buffer.from(start, 'latin1'), 'my data')).rejects.toMatchObject(failure(3, message));
});

test('text that starts like an archive is text', async () => {
  for (const text of ['BZh9 PK a b c\n', 'ORC\tELF\nORC\n', 'FEA1 a b\n', 'SQLite format 3 a\n']) {
    expect(String(await readBytes(text))).toBe(text);
  }
});

test.skipIf('createZstdDecompress' in zlib)('a Node without zstd shows the pipe', async () => {
  await expect(readBytes(Buffer.from('28b52ffd2000010000', 'hex'))).rejects.toMatchObject(
    failure(3, /Node 22.*zstd -dc/),
  );
});

test('a Node with zstd reads every frame, and notices a cut or damage', () => {
  const text = `${'a b\n'.repeat(100_000)}${String(noise(300_000)).replace(/.{100}/g, '$&\n')}`;
  const compress = 'process.stdout.write(zlib.zstdCompressSync(fs.readFileSync(0), { params: { 201: 1 } }))';
  const frame = spawnSync(node22(), ['-e', compress], { input: text }).stdout;
  const skippable = Buffer.from('502a4d1803000000616263', 'hex');
  const mine = (...parts) => {
    const words = [CLI, 'mine', '-', '--format', 'lines', '--min-count', '100', '--min-length', '2'];
    return spawnSync(node22(), words, { input: Buffer.concat(parts), encoding: 'utf8' });
  };
  expect(mine(skippable, frame, frame)).toMatchObject({
    status: 0,
    stdout: '{"pattern":[["a"],["b"]],"support":200000}\n',
  });
  for (const length of [3, 5000, frame.length - 2]) {
    expect(mine(frame, frame.subarray(0, length))).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/zstd data is truncated/),
    });
  }
  frame[frame.length - 1] ^= 1;
  expect(mine(frame)).toMatchObject({ status: 3, stderr: expect.stringMatching(/zstd data is corrupt/) });
});
