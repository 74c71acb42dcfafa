import type { VocabularyState } from '../../counts/vocabulary.js';
import type { Host } from '../../parallel/stage.js';
import { SLOTS, slotsOf } from '../../parallel/thread-context.js';
import type { TextFormatName } from '../../results/layout.js';
import { TEXT_FORMATS } from '../../results/text/formats.js';
import { ParquetBuffer } from './parquet-buffer.js';
import { BatchBuffer, PatternBuffer } from './pattern-buffer.js';
import { PATTERN_LAYOUT } from './pattern-layout.js';
import { RecordBuffer } from './pattern-records.js';
import { TextBuffer } from './text-buffer.js';

/**
 * The form in which patterns leave a thread: only their number, as text, as a `PatternBatch`, as records to sort, or as
 * Parquet's pages, with shares of so many sequences.
 */
export type Encoding = 'count' | TextFormatName | 'batch' | 'records' | { sequences: number };

function bufferFor(encoding: Encoding, vocabulary: VocabularyState): PatternBuffer {
  if (encoding === 'count') return new PatternBuffer();
  if (encoding === 'batch') return new BatchBuffer();
  if (encoding === 'records') return new RecordBuffer(vocabulary.rank);
  if (typeof encoding === 'object') return new ParquetBuffer(vocabulary, encoding.sequences);
  const format = TEXT_FORMATS[encoding];
  return new TextBuffer(vocabulary, format.notation, format.line(PATTERN_LAYOUT));
}

/** Sends a buffer's patterns on while the next are found. It waits when all its slots are under way: backpressure. */
export class OutputBuffer {
  readonly buffer: PatternBuffer;
  private readonly slots: Uint8Array[];
  private readonly sent: Promise<void>[] = [];
  private slot = 0;

  constructor(
    encoding: Encoding,
    vocabulary: VocabularyState,
    staging: Uint8Array,
    private readonly output: Host['output'],
  ) {
    this.buffer = bufferFor(encoding, vocabulary);
    this.slots = slotsOf(staging);
    this.buffer.reset(this.slots[0]);
  }

  async flush(): Promise<void> {
    const { buffer, sent } = this;
    if (buffer.patterns === 0) return;
    sent[this.slot] = this.output(buffer.finish(), buffer.patterns);
    // A failure is thrown when the slot is next waited for.
    sent[this.slot].catch(() => {});
    this.slot = (this.slot + 1) % SLOTS;
    await sent[this.slot];
    buffer.reset(this.slots[this.slot]);
  }

  async end(): Promise<void> {
    await this.flush();
    await Promise.all(this.sent);
  }
}

/** Where found patterns go. */
export interface PatternSink {
  encoding: Encoding;
  output: Host['output'];
  /** Is told how many patterns the search has stored so far, which `output` gets when it ends. */
  onStored?(patterns: number): void;
}
