import { createRequire } from 'node:module';
import type { ZlibOptions } from 'node:zlib';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB } from '../../runtime/sizes.js';
import { TEXT_PADDING } from '../batch.js';

/**
 * A packet is a byte that counts its sections; for each, the varints of its length and of its length as stored; and the
 * stored bytes of each. A section is a raw deflate stream if its two lengths differ. A varint has seven bits a byte,
 * low bits first.
 */

let loaded: typeof import('node:zlib') | undefined;
const zlib = (): typeof import('node:zlib') => (loaded ??= createRequire(import.meta.url)('node:zlib'));

/** What zlib itself allocates for a stream. */
const ZLIB_GARBAGE = 32 * KiB;

/** Bytes that are being written. */
export class Section {
  bytes = new Uint8Array(16 * KiB);
  length = 0;

  get written(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }

  /** Makes room for so many more bytes, which may replace `bytes`. */
  reserve(more: number): Uint8Array {
    if (this.length + more > this.bytes.length) {
      const { written } = this;
      this.bytes = new Uint8Array(2 * (this.length + more));
      this.bytes.set(written);
    }
    return this.bytes;
  }

  /** Takes a whole number from 0 to 2^53. */
  putNumber(value: number): void {
    const bytes = this.reserve(8);
    let rest = value;
    for (; rest >= 128; rest = Math.floor(rest / 128)) bytes[this.length++] = rest | 128;
    bytes[this.length++] = rest;
  }

  put(source: Uint8Array, start = 0, end = source.length): void {
    const bytes = this.reserve(end - start);
    if (end - start > 64) bytes.set(source.subarray(start, end), this.length);
    else for (let from = start, to = this.length; from < end; ) bytes[to++] = source[from++];
    this.length += end - start;
  }

  /** Writes the text's length, and the text. */
  putText(source: Uint8Array, start: number, length: number): void {
    this.putNumber(length);
    this.put(source, start, start + length);
  }
}

export class SectionReader {
  constructor(
    readonly bytes: Uint8Array,
    public at = 0,
  ) {}

  number(): number {
    const { bytes } = this;
    let byte = bytes[this.at++];
    let value = byte & 127;
    for (let scale = 128; byte >= 128; scale *= 128) {
      byte = bytes[this.at++];
      value += (byte & 127) * scale;
    }
    return value;
  }

  /** Passes over a text that `putText` wrote, and returns where it starts. It ends `at`. */
  text(): number {
    const length = this.number();
    this.at += length;
    return this.at - length;
  }
}

/** The ways to store a section, from the quickest to read: as it is, with Huffman codes alone, and with matches too. */
const METHODS: (ZlibOptions | undefined)[] = [undefined, { strategy: 2 }, { level: 4 }];
const PACKETS_BETWEEN_TRIALS = 64;

function store(bytes: Uint8Array, method: ZlibOptions | undefined): Uint8Array {
  if (!method || bytes.length < 64) return bytes;
  noteGarbage(bytes.length + ZLIB_GARBAGE);
  const stored = zlib().deflateRawSync(bytes, { ...method, chunkSize: bytes.length });
  return stored.length < bytes.length ? stored : bytes;
}

const bytesOf = (sections: Uint8Array[]): number => sections.reduce((sum, { length }) => sum + length, 0);

/** Makes packets. Now and then it tries every method on each section, and keeps to the best until the next trial. */
export class SectionPacker {
  private readonly packet = new Section();
  private readonly methods: (ZlibOptions | undefined)[] = [];
  private untilTrial = 0;
  private trialBytes = 0;

  /** A slower method is taken only if it saves this share of what the quicker one leaves. With 1, none is tried. */
  constructor(private readonly leastSaving: number) {}

  /**
   * Sections of no more than `mostPlain` bytes in all stay as they are, unless that share of the whole is saved. The packet is
   * valid until the next call.
   */
  pack(sections: Uint8Array[], mostPlain = 0): Uint8Array {
    const { packet, methods } = this;
    const bytes = bytesOf(sections);
    // A small packet says little about larger ones.
    const isTrial = this.leastSaving < 1 && (this.untilTrial-- === 0 || bytes > 2 * this.trialBytes);
    if (isTrial) [this.untilTrial, this.trialBytes] = [PACKETS_BETWEEN_TRIALS, bytes];
    const stored = isTrial
      ? this.tryAll(sections, mostPlain)
      : sections.map((written, index) => store(written, methods[index]));
    packet.length = 0;
    packet.putNumber(sections.length);
    for (const [index, { length }] of sections.entries()) {
      packet.putNumber(length);
      packet.putNumber(stored[index].length);
    }
    for (const part of stored) packet.put(part);
    return packet.written;
  }

  private tryAll(sections: Uint8Array[], mostPlain: number): Uint8Array[] {
    const stored = sections.map((written, index) => this.tryMethods(written, index));
    const bytes = bytesOf(sections);
    if (bytes > mostPlain || bytesOf(stored) < (1 - this.leastSaving) * bytes) return stored;
    this.methods.fill(undefined);
    return sections;
  }

  private tryMethods(bytes: Uint8Array, section: number): Uint8Array {
    let best = bytes;
    this.methods[section] = undefined;
    for (const method of METHODS) {
      const stored = store(bytes, method);
      if (stored.length < (1 - this.leastSaving) * best.length) [best, this.methods[section]] = [stored, method];
    }
    return best;
  }
}

/** One section of a packet. Like the packet, it has `TEXT_PADDING` bytes to spare after it in its buffer. */
export function sectionOf(packet: Uint8Array, wanted: number): Uint8Array {
  const header = new SectionReader(packet);
  let [before, length, storedLength] = [0, 0, 0];
  for (let index = 0, count = header.number(); index < count; index++) {
    const lengths = [header.number(), header.number()];
    if (index < wanted) before += lengths[1];
    else if (index === wanted) [length, storedLength] = lengths;
  }
  const stored = new Uint8Array(packet.buffer, packet.byteOffset + header.at + before, storedLength);
  if (length === storedLength) return stored;
  noteGarbage(length + ZLIB_GARBAGE);
  // Output that fits one chunk is returned where it lies.
  const { buffer, byteOffset } = zlib().inflateRawSync(stored, { chunkSize: length + TEXT_PADDING });
  return new Uint8Array(buffer, byteOffset, length);
}
