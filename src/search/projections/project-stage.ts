import type { StageContext } from '../../parallel/stage.js';
import { KiB } from '../../runtime/sizes.js';
import { FlatBuilder } from '../../trie/flat-builder.js';
import type { ShardRange, ShardSet } from '../../trie/shard-store.js';
import { emptyShardSet, ShardWriter } from '../../trie/shard-store.js';
import type { Search, SearchSettings } from '../depth-first/search.js';
import type { ShardData } from '../depth-first/shard-search.js';
import { ShardSearch } from '../depth-first/shard-search.js';
import { longestWithPositions, storesPositions } from '../depth-first/stored-positions.js';
import type { Projection } from '../kernels/projection.js';
import { EVERY_ITEM, NODE_WORDS, NONE, PatternTree } from '../rounds/pattern-tree.js';
import { TreeWalker } from '../rounds/tree-walker.js';
import type { Branch } from './projection-writer.js';
import { ProjectionWriter } from './projection-writer.js';

export interface ProjectSettings {
  data: ShardData;
  branches: Branch[];
  cutsRows: boolean;
  /** Whether the projections may take from the shards' memory. */
  inMemory: boolean;
}

/** Each branch has a file open in each thread. */
const MOST_BRANCHES = 128;
const LARGEST_BUFFER = 128 * KiB;
const BLOCK_EVENTS = 64 * KiB;

/** How the stored projection of some data on a prefix is searched. */
export function projectedSettings(
  { alphabet, longest, tuning, prefix: base = [] }: SearchSettings,
  prefix: Int32Array,
): SearchSettings {
  const gainsPositions = storesPositions(alphabet, prefix.length) && !storesPositions(alphabet, base.length);
  return { alphabet, tuning, prefix: [...prefix], longest: gainsPositions ? longestWithPositions(longest) : longest };
}

/** Keeps a search to the scan kernel, the only one whose lists point into rows of steps. */
function scanned(data: ShardData): ShardData {
  return { ...data, alphabet: { ...data.alphabet, order: undefined }, tuning: { ...data.tuning, denseItems: 0 } };
}

/** Follows the branches' prefixes, and writes each one's projection as it gets there. */
class Projector extends TreeWalker {
  readonly minCount = 1;

  constructor(
    search: Search,
    tree: PatternTree,
    childOfStep: Int32Array,
    private readonly write: (node: number, list: number, size: number) => void,
  ) {
    super(search, tree, childOfStep);
  }

  enters(): boolean {
    return true;
  }

  visit(projection: Projection, _support: number, node: number): void {
    this.write(node, projection.list, projection.size);
    this.follow(projection, node);
  }
}

/** One thread's part in a pass that stores a projection for each of some branches, as shards of its own. */
export class ProjectStage {
  static readonly id = 'project';
  private readonly shards: ShardSearch;
  private readonly tree: PatternTree;
  private readonly branchesAt = new Map<number, number[]>();
  private readonly shardWriters: ShardWriter[];
  private readonly builders: FlatBuilder[];
  private readonly writer: ProjectionWriter;
  private readonly projector: Projector;

  constructor({ thread, arena }: StageContext, { data, branches, cutsRows, inMemory }: ProjectSettings) {
    const { alphabet } = data;
    const treeWords = branches.reduce(
      (sum, { prefix }) => sum + NODE_WORDS * prefix.length,
      EVERY_ITEM + 1 + alphabet.items,
    );
    this.tree = new PatternTree(new Int32Array(treeWords), new Float64Array(0), alphabet);
    this.tree.clear();
    branches.forEach(({ prefix }, number) => {
      const node = this.tree.addPath(prefix);
      this.branchesAt.set(node, [...(this.branchesAt.get(node) ?? []), number]);
    });
    const bufferBytes = ProjectStage.bufferBytes(arena.free, data);
    const memory = inMemory ? data.shardMemory : new Uint8Array(0);
    this.shardWriters = branches.map(() => new ShardWriter(memory, thread.spill));
    this.builders = this.shardWriters.map(
      (to) => new FlatBuilder(thread.memory, arena.bytes(bufferBytes), alphabet, (shard) => to.add(shard)),
    );
    this.writer = new ProjectionWriter(new Int32Array(arena.buffer), arena, data, branches, this.builders, cutsRows);
    const childOfStep = arena.int32s(2 * alphabet.items);
    this.shards = new ShardSearch(thread, arena, scanned(data));
    this.projector = new Projector(this.shards.search, this.tree, childOfStep, (...given) => this.write(...given));
  }

  /** The most branches that a pass can write with an arena of so many bytes. 0 if a projection's longest row might not fit. */
  static mostBranches(arenaBytes: number, data: ShardData): number {
    const bufferBytes = ProjectStage.bufferBytes(arenaBytes, data);
    const set = { ...emptyShardSet(), bytes: data.set.bytes, largestSpilled: bufferBytes };
    const projected = { ...data, ...projectedSettings(data, Int32Array.of(0)), set };
    if (2 * ShardSearch.leastBytes(projected) > arenaBytes) return 0;
    const spare =
      arenaBytes - ShardSearch.leastBytes(scanned(data)) - ProjectionWriter.bytesFor(data) - 8 * data.alphabet.items;
    return Math.max(0, Math.min(MOST_BRANCHES, Math.floor(spare / 2 / bufferBytes)));
  }

  private static bufferBytes(arenaBytes: number, data: ShardData): number {
    const least = FlatBuilder.bytesFor(data.alphabet, projectedSettings(data, Int32Array.of(0)).longest);
    return (Math.max(least, Math.min(LARGEST_BUFFER, arenaBytes / (4 * MOST_BRANCHES))) + 15) & ~15;
  }

  project(ranges: ShardRange[]): Promise<void> {
    const events = Math.max(BLOCK_EVENTS, 4 * this.tree.words.length);
    return this.shards.stream(ranges, { blockEvents: events, takeBlock: () => this.projectBlock() });
  }

  async end(): Promise<ShardSet[]> {
    await this.projectBlock();
    for (const builder of this.builders) builder.flush();
    for (const writer of this.shardWriters) writer.close();
    return this.shardWriters.map(({ set }) => set);
  }

  private async projectBlock(): Promise<void> {
    const { block, whole } = this.shards.search;
    block.seal();
    const base = this.tree.find(whole.prefix, whole.prefix.length);
    this.write(base, block.positions, block.size);
    if (this.tree.firstChild(base) !== NONE) await this.shards.complete(this.projector);
    block.clear();
  }

  private write(node: number, list: number, size: number): void {
    const branches = this.branchesAt.get(node);
    if (branches && size > 0) this.writer.write(branches, list, size);
  }
}
