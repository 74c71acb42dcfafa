import type { Chunk } from '../dataset.js';
import { Sampler } from '../sample.js';
import { type TextInput, writtenChunks } from '../text/text-input.js';
import { JsonStream } from './json-stream.js';
import { SequenceTokens } from './json-tokens.js';

/** One JSON array of sequences. */
export async function* readJson(input: TextInput): AsyncGenerator<Chunk> {
  const { file, options, limits, window } = input;
  const writer = input.writer();
  const sequence = new SequenceTokens(writer, limits);
  const sampler = new Sampler(options.sample, options.seed);
  const stream = new JsonStream({ file, limits, isArray: true, mayStop: options.limit !== undefined }, sequence, () => {
    if (sequence.cause) writer.fault(`${writer.place()}: sequence ${stream.records}: ${sequence.cause}`);
    else if (sampler.keepsRecord(input.input, stream.records)) writer.end();
  });
  writer.place = () => `${file}:${stream.recordLine}`;
  try {
    while (await window.take((text) => stream.add(text))) yield* writtenChunks(input);
  } catch (error) {
    yield* writtenChunks(input);
    throw error;
  }
  stream.end();
}
