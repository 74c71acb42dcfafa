import { KiB } from '../../runtime/sizes.js';
import type { Chunk } from '../dataset.js';
import { Sampler } from '../sample.js';
import { LF } from '../text/line-ends.js';
import { type TextInput, writtenChunks } from '../text/text-input.js';
import type { Cut } from '../text/text-window.js';
import { JsonSequenceScanner } from './sequence-scanner.js';

/** Lines are converted this much at a time, since their records, or messages about them, can be many times as long. */
const CONVERTED_BYTES = 64 * KiB;

const afterShortLines: Cut = (text) => text.lastIndexOf(LF, CONVERTED_BYTES - 1) + 1 || text.indexOf(LF) + 1;

/** A sequence a line. stream-json's tokenizer is loaded only to say what is wrong with a bad line. */
export async function* readNdjson(input: TextInput): AsyncGenerator<Chunk> {
  const { window, file, options, limits } = input;
  const writer = input.writer();
  const scanner = new JsonSequenceScanner(writer, limits.jsonDepth);
  const sampler = new Sampler(options.sample, options.seed);
  let tokens: typeof import('./json-tokens.js') | undefined;
  let line = 1;
  writer.place = () => `${file}:${line}`;

  const endRecord = (cause?: string): void => {
    if (cause) writer.fault(`${file}:${line}: ${cause}`);
    else if (sampler.keepsRecord(input.input, line)) writer.end();
  };
  /** Returns the start of the first line that is blank or bad, or the end of the text. */
  const writeGoodLines = (start: number): number => {
    let at = start;
    for (; at < scanner.bytes.length; line++) {
      const end = scanner.write(at);
      if (end < 0) break;
      endRecord();
      at = end + 1;
    }
    return at;
  };

  for (let text = await window.take(afterShortLines); text; text = await window.take(afterShortLines)) {
    scanner.bytes = new Uint8Array(text.buffer, text.byteOffset, text.length);
    try {
      for (let at = writeGoodLines(0); at < text.length; at = writeGoodLines(at)) {
        const bad = text.subarray(at, text.indexOf(LF, at));
        if (bad.some((byte) => byte > 0x20)) {
          tokens ??= await import('./json-tokens.js');
          endRecord(tokens.writeLine(bad, new tokens.SequenceTokens(writer, limits)));
        }
        at += bad.length + 1;
        line++;
      }
    } catch (error) {
      yield* writtenChunks(input);
      throw error;
    }
    yield* writtenChunks(input);
  }
}
