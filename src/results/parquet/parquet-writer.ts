import type { Destination } from '../../io/destinations/destination.js';
import { rowGroupBytes } from '../../memory/plan.js';
import { Spool } from '../../memory/spool.js';
import type { Workspace } from '../../memory/workspace.js';
import { KiB } from '../../runtime/sizes.js';
import { VERSION } from '../../runtime/version.js';
import type { Layout, PatternCell } from '../layout.js';
import { BRACES } from '../notation.js';
import type { FileWriter } from '../writer.js';
import { library, type RowGroup } from './library.js';
import { PageEncoder, readPageSet } from './pages.js';
import { elementsOf, type Leaf, leavesOf } from './schema.js';

const MAGIC = Buffer.from('PAR1');
const PAGE_SET_BYTES = 256 * KiB;
/** Readers share out a file by its row groups, so one that packs well should still have several. */
const GROUP_ROWS = 1_000_000;
/**
 * The footer describes every row group, and is held until the end. So a group has at least this share of the file before
 * it, even if it must wait on disk: a terabyte then has under a thousand.
 */
const LEAST_GROUP_SHARE = 1 / 64;

/** One column's pages in the row group that is open. */
interface Chunk {
  spool: Spool;
  room: number;
  longestPage: number;
  entries: number;
  unpackedBytes: number;
}

/** Writes rows as a Parquet file, from start to end. A column of `patterns` gives a row for each, or one with a null. */
export class ParquetWriter<Row> implements FileWriter<Row> {
  readonly notation = BRACES;
  private readonly leaves: Leaf<Row>[];
  private readonly encoder: PageEncoder<Row>;
  private readonly chunks: Chunk[];
  private readonly hasList: boolean;
  private readonly groups: RowGroup[] = [];
  private groupRows = 0;
  private written = 0;
  /** The row whose patterns follow, and whether none has yet. */
  private listing: Row | undefined;
  private isListEmpty = false;

  constructor(
    layout: Layout<Row>,
    private readonly destination: Pick<Destination, 'write'>,
    { spill, limits }: Workspace,
  ) {
    this.leaves = leavesOf(layout);
    this.encoder = new PageEncoder(layout);
    this.hasList = layout.columns.some(({ type }) => type === 'patterns');
    const weights = this.leaves.map(({ type }) => (type === 'BYTE_ARRAY' ? 3 : 1));
    const unit = rowGroupBytes(limits.recordBytes) / weights.reduce((sum, weight) => sum + weight, 0);
    this.chunks = weights.map((weight) => {
      const room = Math.floor(weight * unit);
      const spool = new Spool(spill, 'row-group', Buffer.allocUnsafeSlow(room));
      return { spool, room, longestPage: 0, entries: 0, unpackedBytes: 0 };
    });
  }

  get isFull(): boolean {
    return this.encoder.bytes >= PAGE_SET_BYTES;
  }

  put(row: Row): void {
    if (this.hasList) {
      this.closeList();
      this.listing = { ...row };
      this.isListEmpty = true;
    } else this.encoder.put(row);
  }

  putListed(pattern: PatternCell): void {
    this.isListEmpty = false;
    this.encoder.put(this.listing as Row, pattern);
  }

  async writeEncoded(bytes: Uint8Array): Promise<void> {
    const { chunks } = this;
    const { rows, pages } = readPageSet(bytes, chunks.length);
    const overflows = chunks.some(({ spool, room }, column) => spool.size + pages[column].bytes.length > room);
    const size = chunks.reduce((sum, { spool }) => sum + spool.size, 0);
    if ((overflows || this.groupRows >= GROUP_ROWS) && size >= LEAST_GROUP_SHARE * this.written)
      await this.writeGroup();
    this.groupRows += rows;
    for (const [column, page] of pages.entries()) {
      const chunk = chunks[column];
      chunk.spool.write(page.bytes);
      chunk.longestPage = Math.max(chunk.longestPage, page.bytes.length);
      chunk.entries += page.entries;
      chunk.unpackedBytes += page.unpackedBytes;
    }
  }

  async flush(): Promise<void> {
    if (this.encoder.rows > 0) await this.writeEncoded(this.encoder.finish());
  }

  async end(): Promise<void> {
    const { leaves, groups } = this;
    this.closeList();
    await this.flush();
    await this.writeGroup();
    const { ByteWriter, writeMetadata } = library();
    const footer = new ByteWriter();
    writeMetadata(footer, {
      version: 1,
      created_by: `seqmine version ${VERSION}`,
      schema: [{ name: 'schema', num_children: leaves.length }, ...leaves.flatMap(elementsOf)],
      num_rows: groups.reduce((sum, group) => sum + group.num_rows, 0n),
      row_groups: groups,
      metadata_length: 0,
    });
    footer.appendBytes(MAGIC);
    await this.write(footer.getBytes());
  }

  private closeList(): void {
    if (this.isListEmpty) this.encoder.put(this.listing as Row);
    this.isListEmpty = false;
  }

  private async writeGroup(): Promise<void> {
    if (this.written === 0) await this.write(MAGIC);
    if (this.groupRows === 0) return;
    const columns: RowGroup['columns'] = [];
    let unpackedBytes = 0;
    for (const [column, chunk] of this.chunks.entries()) {
      const { spool, room, longestPage } = chunk;
      const leaf = this.leaves[column];
      columns.push({
        file_offset: 0n,
        meta_data: {
          type: leaf.type,
          encodings: ['PLAIN', 'RLE'],
          path_in_schema: elementsOf(leaf).map(({ name }) => name),
          codec: 'SNAPPY',
          num_values: BigInt(chunk.entries),
          total_uncompressed_size: BigInt(chunk.unpackedBytes),
          total_compressed_size: BigInt(spool.size),
          data_page_offset: BigInt(this.written),
        },
      });
      for (const frame of spool.frames(longestPage > room ? new Uint8Array(longestPage) : undefined)) {
        await this.write(frame);
      }
      unpackedBytes += chunk.unpackedBytes;
      spool.clear();
      chunk.longestPage = chunk.entries = chunk.unpackedBytes = 0;
    }
    this.groups.push({ columns, total_byte_size: BigInt(unpackedBytes), num_rows: BigInt(this.groupRows) });
    this.groupRows = 0;
  }

  /** In pieces, since a destination may copy what it is given. */
  private async write(bytes: Uint8Array): Promise<void> {
    this.written += bytes.length;
    for (let at = 0; at < bytes.length; at += PAGE_SET_BYTES) {
      await this.destination.write(bytes.subarray(at, at + PAGE_SET_BYTES));
    }
  }
}
