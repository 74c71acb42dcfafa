import { crc32 } from 'node:zlib';
import type { PageHeader, RowGroup } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { SeqmineError } from '../../runtime/errors.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB, MiB } from '../../runtime/sizes.js';
import { excerpt } from '../excerpt.js';
import type { Cell } from '../tables/row.js';
import { type Unpack, unpackerOf } from './codecs.js';
import { Damage, decoding } from './damage.js';
import type { Leaf, ParquetFile } from './file.js';
import { Runs } from './runs.js';
import { type Spell, spellerOf } from './text.js';
import { Dictionary, type Values, valuesOf, widthOf, wordAt } from './values.js';

/** Small pages are fetched together, since each fetch may be a request. */
const FETCH_BYTES = 512 * KiB;
const NOTHING: Uint8Array = new Uint8Array(0);

/** One column, a page at a time, so that memory does not grow with the row groups. */
export class Column {
  /** Entries left in the page. An entry is a value, a null, or an empty list. */
  left = 0;
  /** The last entry's levels. */
  repetition = 0;
  definition = 0;
  private readonly spell: Spell;
  private unpack: Unpack = (packed) => packed;
  private dictionary: Dictionary | undefined;
  private repetitions = new Runs(NOTHING, 0);
  private definitions = this.repetitions;
  private values: Values | undefined;
  /** For this column in the row group: the entries in pages to come, its size unpacked, the bytes fetched, and those yet to fetch. */
  private entries = 0;
  private unpackedBytes = 0;
  private fetched = NOTHING;
  private fetchStart = 0;
  private fetchEnd = 0;
  private room = NOTHING;

  constructor(
    private readonly file: ParquetFile,
    private readonly leaf: Leaf,
    isTime: boolean,
  ) {
    this.spell = spellerOf(leaf.element, isTime);
  }

  async start(group: RowGroup): Promise<void> {
    const chunk = group.columns[this.leaf.index];
    const about = chunk?.meta_data;
    if (chunk?.crypto_metadata) throw this.unsupported('is encrypted');
    if (chunk?.file_path) throw this.unsupported('lies in another file');
    if (!about || about.type !== this.leaf.element.type) throw new Damage('a row group does not match the schema');
    const offsets = [about.dictionary_page_offset, about.data_page_offset].map(Number).filter((offset) => offset > 0);
    this.fetchStart = Math.min(...offsets);
    this.fetchEnd = this.fetchStart + Number(about.total_compressed_size);
    this.entries = Number(about.num_values);
    this.unpackedBytes = Number(about.total_uncompressed_size);
    if (!(this.fetchStart <= this.fetchEnd && this.fetchEnd <= this.file.ranges.size))
      throw new Damage('a column lies outside the file');
    const rows = Number(group.num_rows);
    if (!(this.leaf.lists.length > 0 ? this.entries >= rows : this.entries === rows))
      throw new Damage('a column has the wrong number of rows');
    const unpack = await unpackerOf(about.codec);
    if (!unpack) throw this.unsupported(`is compressed with ${about.codec ?? 'an unknown codec'}`);
    this.unpack = unpack;
    this.fetched = NOTHING;
    this.dictionary = undefined;
    this.left = 0;
  }

  get isAtEnd(): boolean {
    return this.left === 0 && this.entries === 0;
  }

  /** Makes sure that `left` is above zero. False at the end of the row group. */
  async fill(): Promise<boolean> {
    while (this.left === 0 && this.entries > 0) {
      const header = await this.readHeader();
      const { compressed_page_size: packedBytes, uncompressed_page_size: bytes } = header;
      const isSize = (size: number): boolean => Number.isInteger(size) && size >= 0;
      if (
        !isSize(bytes) ||
        !isSize(packedBytes) ||
        packedBytes > this.fetched.length + this.fetchEnd - this.fetchStart
      ) {
        throw new Damage('a page has no valid size');
      }
      // A size that the footer contradicts is damage, and no reason to ask for more memory.
      const isPlausible = bytes <= this.unpackedBytes && packedBytes <= KiB + 2 * bytes;
      let held = (this.dictionary?.size ?? 0) + packedBytes + FETCH_BYTES;
      const reserve = (more: number): void => {
        held += more;
        if (!isPlausible && !this.file.hasRoom(this, held)) throw new Damage('a page has no valid size');
        this.file.hold(this, held, `a page of ${excerpt(this.leaf.name)}`);
      };
      reserve(Math.max(bytes, this.room.length));
      await this.fetch(packedBytes);
      const packed = this.fetched.subarray(0, packedBytes);
      this.fetched = this.fetched.subarray(packedBytes);
      if (header.crc !== undefined && (crc32(packed) | 0) !== header.crc) throw new Damage('a page fails its checksum');
      if (header.type === 'DICTIONARY_PAGE') {
        const page = this.unpacked(packed, bytes, (length) => new Uint8Array(length));
        this.dictionary = new Dictionary(
          page,
          widthOf(this.leaf.element),
          header.dictionary_page_header?.num_values ?? -1,
        );
      } else if (header.type !== 'INDEX_PAGE') this.openPage(header, packed, reserve);
      noteGarbage(bytes);
    }
    return this.left > 0;
  }

  /** Takes the next entry. `cell` is empty unless it is a value. */
  next(cell: Cell): void {
    this.left--;
    this.repetition = this.repetitions.next();
    this.definition = this.definitions.next();
    if (this.definition === this.leaf.defined) {
      (this.values as Values).next(cell);
      this.spell(cell);
    } else if (this.definition >>> 0 > this.leaf.defined) throw new Damage('a value has no valid level');
    else cell.end = cell.start;
  }

  private openPage(header: PageHeader, packed: Uint8Array, reserve: (bytes: number) => void): void {
    const { data_page_header: first, data_page_header_v2: second, uncompressed_page_size: bytes } = header;
    const about = second ?? first;
    if (!about || !(Number.isInteger(about.num_values) && about.num_values >= 0 && about.num_values <= this.entries)) {
      throw new Damage('a page has no valid header');
    }
    const room = (length: number): Uint8Array => {
      if (this.room.length < length) this.room = new Uint8Array(length + (length >> 4));
      return this.room.subarray(0, length);
    };
    // The first version packs the levels with the values, each behind its length. The second leaves them in front.
    let page = second ? packed : this.unpacked(packed, bytes, room);
    const levels = (most: number, statedBytes: number | undefined, encoding: string | undefined): Runs => {
      if (!second && most === 0) return new Runs(NOTHING, 0);
      if (!second && encoding !== 'RLE') throw this.unsupported(`has levels in the encoding ${encoding}`);
      const start = second ? 0 : 4;
      const end = start + (second ? Number(statedBytes) : wordAt(page, 0));
      if (!(end >= start && end <= page.length)) throw new Damage('a page ends early');
      const runs = new Runs(page.subarray(start, end), 32 - Math.clz32(most));
      page = page.subarray(end);
      return runs;
    };
    this.repetitions = levels(
      this.leaf.lists.length,
      second?.repetition_levels_byte_length,
      first?.repetition_level_encoding,
    );
    this.definitions = levels(
      this.leaf.defined,
      second?.definition_levels_byte_length,
      first?.definition_level_encoding,
    );
    if (second?.is_compressed) page = this.unpacked(page, bytes - (packed.length - page.length), room);
    this.values = valuesOf(page, about.encoding, this.leaf.element, this.dictionary, about.num_values, reserve);
    if (!this.values) throw this.unsupported(`has the encoding ${about.encoding}`);
    this.left = about.num_values;
    this.entries -= about.num_values;
  }

  private unpacked(packed: Uint8Array, length: number, room: (length: number) => Uint8Array): Uint8Array {
    const page = length === 0 ? NOTHING : decoding(() => this.unpack(packed, length, room));
    if (page.length !== length) throw new Damage('a page is not as long as its header says');
    return new Uint8Array(page.buffer, page.byteOffset, length);
  }

  private async readHeader(): Promise<PageHeader> {
    // A header does not state its length, and with statistics of long strings it can be long.
    for (let bytes = KiB; ; bytes *= 32) {
      await this.fetch(bytes);
      const { buffer, byteOffset, length } = this.fetched;
      const reader = { view: new DataView(buffer, byteOffset, length), offset: 0 };
      try {
        const header = decoding(() => parquetHeader(reader));
        this.fetched = this.fetched.subarray(reader.offset);
        return header;
      } catch (error) {
        if (bytes >= MiB || this.fetchStart === this.fetchEnd) throw error;
      }
    }
  }

  /** Fetches until `bytes` bytes are buffered, or all that are left. */
  private async fetch(bytes: number): Promise<void> {
    const { fetched, fetchStart } = this;
    if (fetched.length >= bytes || fetchStart === this.fetchEnd) return;
    this.fetchStart = Math.min(this.fetchEnd, fetchStart + Math.max(FETCH_BYTES, bytes - fetched.length + KiB));
    const more = await this.file.ranges.read(fetchStart, this.fetchStart);
    if (fetched.length === 0) this.fetched = more;
    else {
      this.fetched = new Uint8Array(fetched.length + more.length);
      this.fetched.set(fetched);
      this.fetched.set(more, fetched.length);
    }
    noteGarbage(more.length + this.fetched.length);
  }

  private unsupported(what: string): SeqmineError {
    const message = `${this.file.name}: the column ${excerpt(this.leaf.name)} ${what}, which seqmine does not read; write the file again with the writer's defaults`;
    return new SeqmineError('input', message);
  }
}
