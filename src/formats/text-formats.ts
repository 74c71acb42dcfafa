import { readFasta } from './bio/fasta.js';
import { readFastq } from './bio/fastq.js';
import { readCriteo } from './criteo/criteo.js';
import type { Chunk } from './dataset.js';
import { type FormatOptions, refuseOthers, type ScopedOption } from './format-options.js';
import { readLines } from './lines/lines.js';
import { readMsnbc } from './lines/msnbc.js';
import { readSigned } from './lines/signed.js';
import { readSpmf } from './lines/spmf.js';
import type { TextInput } from './text/text-input.js';

type Reader = (input: TextInput) => AsyncIterable<Chunk>;

interface TextFormat {
  /** The options that it takes beside those of all text. */
  takes: ScopedOption[];
  read: Reader;
}

/** A reader whose packages are loaded when it first runs. */
function lazily(load: () => Promise<Reader>): Reader {
  return async function* (input) {
    yield* (await load())(input);
  };
}

/** The formats that are read from their source in each pass. */
export const TEXT_FORMATS = {
  lines: { takes: [], read: readLines },
  spmf: { takes: [], read: readSpmf },
  signed: { takes: [], read: readSigned },
  msnbc: { takes: [], read: readMsnbc },
  ndjson: { takes: ['field'], read: lazily(async () => (await import('./json/ndjson.js')).readNdjson) },
  json: { takes: ['field'], read: lazily(async () => (await import('./json/json.js')).readJson) },
  criteo: { takes: ['columns'], read: readCriteo },
  fastq: { takes: ['translate'], read: readFastq },
  fasta: { takes: ['translate'], read: readFasta },
} satisfies Record<string, TextFormat>;

export type TextFormatName = keyof typeof TEXT_FORMATS;

export function isTextFormat(format: string): format is TextFormatName {
  return Object.hasOwn(TEXT_FORMATS, format);
}

export function refuseUnsuitedOptions(options: FormatOptions, format: TextFormatName, subject: string): void {
  refuseOthers(options, ['format', 'encoding', ...TEXT_FORMATS[format].takes], subject);
}
