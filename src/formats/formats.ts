import { FastaScanner, looksLikeFasta, readFasta } from './bio/fasta.js';
import { FastqScanner, looksLikeFastq, readFastq } from './bio/fastq.js';
import { looksLikeCriteo, readCriteo } from './criteo/criteo.js';
import { CriteoScanner } from './criteo/scanner.js';
import type { Chunk, Syntax } from './dataset.js';
import type { Format } from './format.js';
import { detectJson, fieldMismatch } from './json/detect.js';
import { looksLikeCspade } from './lines/cspade-detect.js';
import { detectLines, detectMarked } from './lines/detect.js';
import { linesScanner, readLines } from './lines/lines.js';
import { hasMsnbcHeader, readMsnbc } from './lines/msnbc.js';
import { readSigned, signedScanner } from './lines/signed.js';
import { hasTimeMarks, readSpmf, spmfScanner } from './lines/spmf.js';
import { logDefaults, looksLikeAlb, looksLikeCombined, looksLikeCommon, looksLikeW3c } from './logs/detect.js';
import { startsLikeParquet } from './parquet/peek.js';
import { FIELD_ROWS } from './reader-options.js';
import type { TextInput } from './text/text-input.js';
import { cutChunks } from './text/text-input.js';
import { afterLines } from './text/text-window.js';
import { looksLikeXes, xesDefaults } from './xes/detect.js';

type Events = NonNullable<Format['events']>;

const NDJSON: Syntax = { parser: 'ndjson' };

async function* readFieldRows(input: TextInput, events: Events): AsyncGenerator<Chunk> {
  yield* (await import('./tables/field-reader.js')).readFieldRows(input, events);
}

const csvEvents: Events = {
  open: async (...args) => (await import('./tables/csv.js')).openCsv(...args),
  resume: async (...args) => (await import('./tables/csv.js')).resumeCsv(...args),
};
const ndjsonEvents: Events = {
  detect: (head) => /^\s*\{\s*["}]/.test(head),
  open: async (...args) => (await import('./tables/ndjson.js')).openNdjson(...args),
  resume: async (...args) => (await import('./tables/ndjson.js')).resumeNdjson(...args),
};
const jsonEvents: Events = {
  detect: (head) => /^\s*\[\s*[{["\]]/.test(head),
  open: async (window, input) =>
    (await (await import('./tables/wrapped-table.js')).openWrappedTable(window, input, 'json')) ??
    (await import('./tables/json-table.js')).openJsonTable(input, 'json'),
};

const delimited: Format = {
  isCutAtLines: true,
  sequences: {
    detect: () => false,
    takesWithField: [...FIELD_ROWS, 'separator', 'quote', 'escape', 'header'],
    read: (input) => readFieldRows(input, csvEvents),
  },
  events: csvEvents,
};

function accessLog(kind: 'common' | 'w3c' | 'alb', detect: Events['detect']): Format {
  return {
    isCutAtLines: true,
    events: {
      detect,
      defaults: logDefaults,
      open: async (_, input) => (await import('./logs/log-rows.js')).openLog(kind, input),
      resume: async (layout, input) => (await import('./logs/log-rows.js')).openLog(kind, input, layout),
    },
  };
}

/**
 * Every format. Detection tries them from the last to the first, so the most general comes first. Every thread loads
 * this file, so a reader that needs a package, or much code, is imported when it runs.
 */
const ROWS = {
  lines: {
    isCutAtLines: true,
    sequences: { detect: detectLines, takes: ['itemSeparator', 'weight'], read: readLines, scanner: linesScanner },
  },
  cspade: {
    sequences: {
      detect: looksLikeCspade,
      takes: ['timeFormat'],
      hasTimes: () => true,
      async *read(input) {
        yield* (await import('./lines/cspade.js')).readCspade(input);
      },
    },
  },
  spmf: {
    isCutAtLines: true,
    sequences: {
      detect: (head) => detectMarked(head, 'spmf'),
      takes: ['timeFormat'],
      hasTimes: hasTimeMarks,
      read: readSpmf,
      scanner: spmfScanner,
    },
  },
  signed: {
    isCutAtLines: true,
    sequences: { detect: (head) => detectMarked(head, 'signed'), read: readSigned, scanner: signedScanner },
  },
  ndjson: {
    isCutAtLines: true,
    sequences: {
      detect: (head) => detectJson(head, 'ndjson'),
      takesWithField: FIELD_ROWS,
      checkField: (head, field) => fieldMismatch(head, 'ndjson', field),
      async *read(input) {
        if (input.options.field !== undefined) yield* readFieldRows(input, ndjsonEvents);
        else yield* cutChunks(input, NDJSON, afterLines);
      },
      converter: async (settings, writer) => new (await import('./json/ndjson.js')).NdjsonConverter(settings, writer),
    },
    events: ndjsonEvents,
  },
  json: {
    sequences: {
      detect: (head) => detectJson(head, 'json'),
      takesWithField: FIELD_ROWS,
      checkField: (head, field) => fieldMismatch(head, 'json', field),
      async *read(input) {
        if (input.options.field !== undefined) yield* readFieldRows(input, jsonEvents);
        else yield* (await import('./json/json.js')).readJson(input);
      },
    },
    events: jsonEvents,
  },
  csv: delimited,
  tsv: delimited,
  parquet: {
    binary: {
      detect: startsLikeParquet,
      takes: FIELD_ROWS,
      readEvents: async (...args) => (await import('./parquet/events.js')).readParquetEvents(...args),
      readSequences: async (...args) => (await import('./parquet/sequences.js')).readParquetSequences(...args),
    },
  },
  criteo: {
    isCutAtLines: true,
    sequences: {
      detect: looksLikeCriteo,
      takes: ['columns', 'where'],
      read: readCriteo,
      scanner: () => new CriteoScanner(),
    },
  },
  fastq: {
    sequences: { detect: looksLikeFastq, takes: ['translate'], read: readFastq, scanner: () => new FastqScanner() },
  },
  fasta: {
    sequences: { detect: looksLikeFasta, takes: ['translate'], read: readFasta, scanner: () => new FastaScanner() },
  },
  msnbc: {
    isCutAtLines: true,
    sequences: { detect: ({ text }) => hasMsnbcHeader(text), read: readMsnbc },
  },
  common: accessLog('common', looksLikeCommon),
  combined: accessLog('common', looksLikeCombined),
  w3c: accessLog('w3c', looksLikeW3c),
  alb: accessLog('alb', looksLikeAlb),
  xes: {
    events: {
      detect: looksLikeXes,
      defaults: xesDefaults,
      open: async (_, input) => (await import('./xes/xes.js')).openXes(input),
    },
  },
} satisfies Record<string, Format>;

export type FormatName = keyof typeof ROWS;

export const FORMATS: Readonly<Record<string, Format>> = ROWS;

export const PARQUET: NonNullable<Format['binary']> = ROWS.parquet.binary;

/** The formats that have one kind of reader, by name, in the order of detection. */
function formatsWith<Kind extends keyof Format>(kind: Kind): ReadonlyMap<string, NonNullable<Format[Kind]>> {
  const rows = Object.entries(FORMATS).reverse();
  return new Map(rows.flatMap(([name, format]) => (format[kind] ? [[name, format[kind]] as const] : [])));
}

export const SEQUENCE_FORMATS = formatsWith('sequences');
export const EVENT_FORMATS = formatsWith('events');
