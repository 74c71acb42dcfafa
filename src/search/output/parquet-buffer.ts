import type { VocabularyState } from '../../counts/vocabulary.js';
import { BRACES } from '../../results/notation.js';
import { PageEncoder } from '../../results/parquet/pages.js';
import { PatternBuffer } from './pattern-buffer.js';
import { PATTERN_LAYOUT } from './pattern-layout.js';
import { PatternSpeller } from './text-buffer.js';

/** Turns patterns into compressed pages, so that the main thread only sorts those into row groups. */
export class ParquetBuffer extends PatternBuffer {
  private readonly speller: PatternSpeller;
  private readonly encoder = new PageEncoder(PATTERN_LAYOUT);

  constructor(
    vocabulary: VocabularyState,
    private readonly sequences: number,
  ) {
    super();
    this.speller = new PatternSpeller(vocabulary, BRACES);
  }

  override put(steps: Int32Array, length: number, support: number): void {
    const { encoder } = this;
    encoder.put({ pattern: this.speller.spell(steps, length), length, support, share: support / this.sequences });
    this.endPattern(encoder.bytes);
  }

  override finish(): Uint8Array {
    const pages = this.encoder.finish();
    if (pages.length > this.bytes.length) this.grow(pages.length);
    this.bytes.set(pages);
    return this.bytes.subarray(0, pages.length);
  }
}
