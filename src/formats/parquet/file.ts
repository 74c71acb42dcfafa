import type { RowGroup, SchemaElement, SchemaTree } from 'hyparquet';
import { parquetMetadata, parquetSchema } from 'hyparquet/src/metadata.js';
import type { ByteRange, ByteRanges, Source } from '../../io/sources/source.js';
import { SeqmineError } from '../../runtime/errors.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { formatSize, MiB } from '../../runtime/sizes.js';
import type { TableInput } from '../tables/table-input.js';
import { Damage, decoding } from './damage.js';
import { wordAt } from './values.js';

/** As objects, a footer takes about this many times its bytes. */
const FOOTER_GROWTH = 16;

/** A column that holds values, not other columns. */
export interface Leaf {
  /** Its dotted path, without the levels that only wrap a list's elements. */
  name: string;
  /** Its index among a row group's columns. */
  index: number;
  element: SchemaElement;
  /** The definition level of a value that is not null, and of an element of each list around it, outermost first. */
  defined: number;
  lists: number[];
}

/** An open Parquet file: what its footer says, and the memory that reading it may take. */
export class ParquetFile {
  leaves: Leaf[] = [];
  /** Those that are to be read, and the number of rows before them. */
  rowGroups: RowGroup[] = [];
  firstRow = 0;
  private bytes: ByteRange = [0, 0];
  private readonly held = new Map<unknown, number>();

  private constructor(
    readonly name: string,
    readonly ranges: ByteRanges,
    readonly workspace: TableInput['workspace'],
  ) {}

  /** Opens the file for `use`, and names it in any report of damage. A file of no bytes is passed over. A `part` has its share of the row groups. */
  static async open(
    source: Source,
    workspace: TableInput['workspace'],
    use: (file: ParquetFile) => Promise<void>,
    part?: ByteRange,
  ): Promise<void> {
    const file = new ParquetFile(source.name, await source.ranges(), workspace);
    if (file.ranges.size === 0) return;
    try {
      await file.readFooter();
      file.choosePart(part ?? [0, file.ranges.size]);
      await use(file);
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      const cause = error.message.replace(/\p{Cc}/gu, '?').slice(0, 200);
      throw new SeqmineError('input', `${source.name}: not valid Parquet (${cause}); write or fetch the file again`, {
        cause: error,
      });
    }
  }

  hasRoom(holder: unknown, bytes: number): boolean {
    return this.neededWith(holder, bytes) <= this.room;
  }

  /** Records that `holder` is about to hold this many bytes, in place of what it held. Refuses what the plan has no room for. */
  hold(holder: unknown, bytes: number, what: string): void {
    const { room } = this;
    const needed = this.neededWith(holder, bytes);
    this.held.set(holder, bytes);
    if (needed <= room) return;
    const message = `${this.name}: reading ${what} takes ${formatSize(needed)}, and this budget allows ${formatSize(room)}; raise --memory, or write the file with smaller pages or fewer row groups`;
    throw new SeqmineError('limit', message);
  }

  /** Forgets what readers hold, once none is used any more. */
  releaseColumns(): void {
    for (const [holder, bytes] of this.held) {
      if (holder === this) continue;
      this.held.delete(holder);
      noteGarbage(bytes);
    }
  }

  /** Gives way to the event loop. */
  async pause(): Promise<void> {
    await new Promise(setImmediate);
    this.workspace.signal.throwIfAborted();
  }

  /** A row group's share of the file, for progress. */
  bytesOf(group: RowGroup): number {
    const bytes = this.bytes[1] - this.bytes[0];
    return (
      Math.floor(bytes / this.rowGroups.length) + (group === this.rowGroups[0] ? bytes % this.rowGroups.length : 0)
    );
  }

  /** The plan sets aside 16MiB and an eighth of the budget, which is four records. Code and garbage take the rest. */
  private get room(): number {
    return this.workspace.parquetBytes ?? 4 * MiB + 4 * this.workspace.limits.recordBytes;
  }

  private choosePart(bytes: ByteRange): void {
    const [first, end] = bytes.map((offset) => Math.ceil((offset / this.ranges.size) * this.rowGroups.length));
    this.firstRow = this.rowGroups.slice(0, first).reduce((sum, group) => sum + Number(group.num_rows), 0);
    this.rowGroups = this.rowGroups.slice(first, end);
    this.bytes = bytes;
  }

  private neededWith(holder: unknown, bytes: number): number {
    return [...this.held].reduce((sum, [other, held]) => (other === holder ? sum : sum + held), bytes);
  }

  private async readFooter(): Promise<void> {
    const { size } = this.ranges;
    const tail = await this.ranges.read(Math.max(0, size - 8), size);
    const magic = Buffer.from(tail.subarray(4)).toString('latin1');
    if (magic === 'PARE')
      throw new SeqmineError('input', `${this.name}: the Parquet file is encrypted; decrypt it first`);
    if (magic !== 'PAR1') {
      const causes = 'it is cut short, is another format, or is compressed as a whole and must be unpacked first';
      throw new SeqmineError('input', `${this.name}: the file does not end as Parquet does; ${causes}`);
    }
    const length = (wordAt(tail, 0) >>> 0) + 8;
    if (length > size) throw new Damage('the footer is longer than the file');
    if (!this.hasRoom(this, length * FOOTER_GROWTH)) {
      // In Thrift a footer starts with a small version number and a list. If not, more memory would not help.
      const start = await this.ranges.read(size - length, size - length + 3);
      if (start[0] !== 0x15 || start[1] > 0x7f || start[2] !== 0x19) throw new Damage('the footer has no valid length');
    }
    this.hold(this, length * FOOTER_GROWTH, 'its footer');
    const footer = await this.ranges.read(size - length, size);
    decoding(() => {
      const metadata = parquetMetadata(footer, { geoparquet: false });
      for (const child of parquetSchema(metadata).children) this.addLeaves(child, [], 0, [], 0);
      this.rowGroups = metadata.row_groups;
      const rows = this.rowGroups.reduce((sum, group) => sum + group.num_rows, 0n);
      if (rows !== metadata.num_rows) throw new Error('the row groups do not add up to the rows of the file');
    });
    noteGarbage(length * FOOTER_GROWTH);
  }

  /** `wrappers` is how many levels, from this one down, are a list's own and so are left out of the name. */
  private addLeaves(
    { element, children }: SchemaTree,
    path: string[],
    above: number,
    outer: number[],
    wrappers: number,
  ): void {
    const defined = above + (element.repetition_type === 'OPTIONAL' || element.repetition_type === 'REPEATED' ? 1 : 0);
    const lists = element.repetition_type === 'REPEATED' ? [...outer, defined] : outer;
    const ownPath = wrappers > 0 ? path : [...path, element.name];
    if (children.length === 0 && element.type) {
      this.leaves.push({ name: ownPath.join('.'), index: this.leaves.length, element, defined, lists });
    }
    const isList = element.converted_type === 'LIST' || element.logical_type?.type === 'LIST';
    for (const child of children) {
      // Older writers make the repeated level the element itself.
      const isElement = child.children.length !== 1 || /^array$|_tuple$/.test(child.element.name);
      this.addLeaves(child, ownPath, defined, lists, isList ? (isElement ? 1 : 2) : Math.max(0, wrappers - 1));
    }
  }
}
