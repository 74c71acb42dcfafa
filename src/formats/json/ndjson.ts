import type { Steps } from '../../runtime/expressions.js';
import { waitFor } from '../../runtime/expressions.js';
import { KiB } from '../../runtime/sizes.js';
import type { Chunk, ParseSettings } from '../dataset.js';
import type { OnFindings } from '../findings.js';
import type { Converter } from '../format.js';
import type { RecordWriter } from '../records/records.js';
import { Sampler } from '../sample.js';
import { LF } from '../text/line-ends.js';
import { JsonSequenceScanner } from './sequence-scanner.js';

/** Lines are converted this much at a time, since their records, or messages about them, can be many times as long. */
const CONVERTED_BYTES = 64 * KiB;

/** A sequence a line. stream-json's tokenizer is loaded only to say what is wrong with a bad line. */
export class NdjsonConverter implements Converter {
  private readonly scanner: JsonSequenceScanner;
  private readonly sampler: Sampler;
  private input = 0;
  private line = 1;

  constructor(
    private readonly settings: ParseSettings,
    private readonly writer: RecordWriter,
  ) {
    this.scanner = new JsonSequenceScanner(writer, settings.limits.jsonDepth);
    this.sampler = new Sampler(settings.sample, settings.seed);
  }

  *convert({ bytes, file, input, line }: Chunk, _: OnFindings, onRecords: () => Steps<boolean>): Steps<void> {
    const { writer, scanner } = this;
    const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    scanner.bytes = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
    this.input = input;
    this.line = line;
    writer.place = () => `${file}:${this.line}`;
    for (let at = 0; at < text.length; ) {
      const end = Math.min(text.length, at + CONVERTED_BYTES);
      try {
        for (at = this.writeGoodLines(at, end); at < end; at = this.writeGoodLines(at, end)) {
          const bad = text.subarray(at, text.indexOf(LF, at));
          if (bad.some((byte) => byte > 0x20)) {
            const tokens = yield* waitFor(import('./json-tokens.js'));
            this.endRecord(tokens.writeLine(bad, new tokens.SequenceTokens(writer, this.settings.limits)));
          }
          at += bad.length + 1;
          this.line++;
        }
      } catch (error) {
        // The lines before the damage may be all that --limit wants.
        if (yield* onRecords()) throw error;
        return;
      }
      if (!(yield* onRecords())) return;
    }
  }

  private endRecord(cause?: string): void {
    const { writer } = this;
    if (cause) writer.fault(`${writer.place()}: ${cause}`);
    else if (this.sampler.keepsRecord(this.input, this.line)) writer.end();
  }

  /** Returns the start of the first line that is blank or bad, or that starts at `end` or later. */
  private writeGoodLines(start: number, end: number): number {
    let at = start;
    for (; at < end; this.line++) {
      const lineEnd = this.scanner.write(at);
      if (lineEnd < 0) break;
      this.endRecord();
      at = lineEnd + 1;
    }
    return at;
  }
}
