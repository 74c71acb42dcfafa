import { tmpdir } from 'node:os';
import { EMPTY_ITEMSET, TEXT_PADDING } from '../../src/formats/batch.js';
import { ChunkParser } from '../../src/formats/chunk-parser.js';
import { chunksOf } from '../../src/formats/dataset.js';
import { allocateThreadMemory, Budget } from '../../src/memory/budget.js';
import { LEAST_MEMORY, planMemory } from '../../src/memory/plan.js';
import { SpillFolder } from '../../src/memory/spill-folder.js';
import { openDataset } from '../../src/prepare/open.js';
import { runSteps } from '../../src/runtime/expressions.js';

const PLAN = planMemory({
  memory: LEAST_MEMORY,
  threads: 1,
  network: false,
  parquet: false,
  cluster: false,
  holdsPatterns: false,
});

/** A source that hands over its content in pieces of one reused buffer, and counts what is asked of it. */
export function sourceOf(content, { name = 'in', pieceBytes = 65_536, failure = undefined } = {}) {
  const bytes = Buffer.from(content);
  const source = {
    name,
    location: name,
    size: bytes.length,
    version: '1',
    reads: 0,
    openReads: 0,
    bytesRead: 0,
    async *read(onStoredBytes) {
      source.reads++;
      source.openReads++;
      const buffer = Buffer.alloc(pieceBytes);
      try {
        for (let at = 0; at < bytes.length; at += pieceBytes) {
          const length = bytes.copy(buffer, 0, at, at + pieceBytes);
          source.bytesRead += length;
          onStoredBytes?.(length);
          yield buffer.subarray(0, length);
        }
        if (failure) throw failure;
      } finally {
        source.openReads--;
      }
    },
    ranges: async () => ({ size: bytes.length, read: async (start, end) => bytes.subarray(start, end) }),
  };
  return source;
}

export function jobOf(limits = {}, signal = new AbortController().signal) {
  const warnings = [];
  return {
    spill: SpillFolder.under(tmpdir()),
    limits: { ...PLAN.limits, ...limits },
    signal,
    warnings,
    warn: (message) => warnings.push(message),
    budget: new Budget(PLAN),
    stats: {},
    progress() {},
  };
}

function collect(batch, sequences, ids) {
  const text = Buffer.from(batch.text.buffer, batch.text.byteOffset, batch.text.length);
  for (let index = 0, event = 0; index < batch.sequences; index++) {
    const sequence = [];
    for (; event < batch.end[index]; event++) {
      const [start, shape] = [batch.start[event], batch.shape[event]];
      if (shape === EMPTY_ITEMSET || (shape & 1) === 0) sequence.push([]);
      if (shape === EMPTY_ITEMSET) continue;
      const end = start + (shape >> 1);
      if (end + TEXT_PADDING > text.length) throw new Error('an item has no padding behind it');
      sequence.at(-1).push(text.toString('utf8', start, end));
    }
    sequences.push(sequence);
    if (batch.id) ids.push(batch.id(index));
  }
}

const { memory } = allocateThreadMemory(1 << 16);

/** One pass as the engine makes it. Each chunk is parsed from a copy in shared memory, as on another thread. */
export async function pass(dataset, { limit = Number.POSITIVE_INFINITY, isFirst = true } = {}) {
  const parser = new ChunkParser(structuredClone(dataset.settings), memory, new AbortController().signal);
  const found = { sequences: [], ids: [], chunkBytes: [] };
  for await (const chunk of chunksOf(dataset)) {
    if (isFirst && chunk.findings) dataset.report(chunk.findings);
    const { length } = chunk.bytes;
    if (length === 0) continue;
    if (chunk.bytes.byteOffset + length + TEXT_PADDING > chunk.bytes.buffer.byteLength) throw new Error('no padding');
    const bytes = new Uint8Array(new SharedArrayBuffer(1 + length + TEXT_PADDING)).fill(0x41).subarray(1, 1 + length);
    bytes.set(chunk.bytes);
    const before = found.sequences.length;
    const consume = (batch) => collect(batch, found.sequences, found.ids);
    const steps = parser.parse({ ...chunk, bytes, syntax: structuredClone(chunk.syntax) }, consume, limit - before);
    const parsed = await runSteps(steps, () => new Promise(setImmediate));
    if (parsed.sequences !== found.sequences.length - before) throw new Error('the sequences are miscounted');
    if (isFirst && parsed.findings) dataset.report(parsed.findings);
    found.chunkBytes.push(length);
    if (found.sequences.length === limit) break;
  }
  if (isFirst && found.sequences.length < limit) dataset.report({ isComplete: true });
  return found;
}

/** Reads text, bytes, sources or an iterable twice, and insists that the passes agree. */
export async function read(input, { limits = {}, pieceBytes = undefined, ...options } = {}) {
  const job = jobOf(limits);
  const isContent = typeof input === 'string' || input instanceof Uint8Array;
  try {
    const dataset = await openDataset(isContent ? [sourceOf(input, { pieceBytes })] : input, options, job);
    const first = await pass(dataset, { limit: options.limit });
    const second = await pass(dataset, { limit: options.limit, isFirst: false });
    if (JSON.stringify(first.sequences) !== JSON.stringify(second.sequences)) throw new Error('the passes differ');
    const { formats, badRecords, incompleteRows } = dataset;
    return { ...first, formats, badRecords, incompleteRows, warnings: job.warnings, spilled: job.spill.bytesWritten };
  } finally {
    job.spill.remove();
  }
}

/** Sequences in a short form: `a,b c` is {a,b},{c}, and `_` an empty itemset. */
export function written(sequences) {
  return sequences.map((sequence) => sequence.map((itemset) => (itemset.length ? itemset.join() : '_')).join(' '));
}

export async function sequencesOf(input, options = {}) {
  return written((await read(input, options)).sequences);
}

/** The exit code and message that reading ends with. */
export function refusalOf(input, options = {}) {
  return read(input, options).then(
    ({ sequences }) => `read as ${JSON.stringify(written(sequences).slice(0, 5))}`,
    (error) => `${error.exitCode} ${error.message}`,
  );
}
