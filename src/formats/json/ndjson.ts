import { createRequire } from 'node:module';
import type Split from 'split2';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB } from '../../runtime/sizes.js';
import type { Chunk } from '../dataset.js';
import { Sampler } from '../sample.js';
import { LF } from '../text/line-ends.js';
import { type TextInput, writtenChunks } from '../text/text-input.js';
import type { Cut } from '../text/text-window.js';
import { JsonLine } from './json-line.js';

/** Importing a CommonJS package starts Node's lexer for its exports, which takes longer than a small job does. */
const split: typeof Split = createRequire(import.meta.url)('split2');

/** Lines are split this much at a time, and a longer one is never made into one string. */
const SPLIT_BYTES = 64 * KiB;

const afterShortLines: Cut = (text) => text.lastIndexOf(LF, SPLIT_BYTES - 1) + 1 || text.indexOf(LF) + 1;

/** A sequence a line. stream-json's tokenizer reads a line that is long, and finds what is wrong with a bad one. */
export async function* readNdjson(input: TextInput): AsyncGenerator<Chunk> {
  const { window, file, options, limits } = input;
  const writer = input.writer();
  const usual = new JsonLine(writer, options.field, limits.jsonDepth);
  const sampler = new Sampler(options.sample, options.seed);
  let writeUnusual: ((bytes: Buffer) => void) | undefined;
  let line = 1;
  writer.place = () => `${file}:${line}`;

  const endRecord = (cause?: string): void => {
    if (cause) writer.fault(`${file}:${line}: ${cause}`);
    else if (sampler.keepsPlace(input.input, line)) writer.end();
  };
  const loadTokenizer = async (): Promise<(bytes: Buffer) => void> => {
    const { SequenceTokens, writeLine } = await import('./json-tokens.js');
    const tokens = new SequenceTokens(writer, options.field, limits);
    return (bytes) => {
      if (bytes.some((byte) => byte > 0x20)) endRecord(writeLine(bytes, tokens));
    };
  };

  let lines: string[] = [];
  // The mapper runs during `write`. It returns nothing, so no line waits in the stream.
  const splitter = split('\n', (text: string) => void lines.push(text));
  for (;;) {
    const bytes = await window.take(afterShortLines);
    if (!bytes) return;
    try {
      if (bytes.length > SPLIT_BYTES) {
        writeUnusual ??= await loadTokenizer();
        writeUnusual(bytes);
      } else await new Promise((resolve) => splitter.write(bytes, resolve));
      for (const text of lines) {
        if (usual.write(text)) endRecord();
        else if (text !== '') {
          writeUnusual ??= await loadTokenizer();
          writeUnusual(Buffer.from(text));
        }
        line++;
      }
    } catch (error) {
      yield* writtenChunks(input);
      throw error;
    }
    lines = [];
    line = window.line;
    noteGarbage(2 * bytes.length);
    yield* writtenChunks(input);
  }
}
