import type { Vocabulary } from '../counts/vocabulary.js';
import type { Job } from '../job/job.js';
import { noteGarbage } from '../memory/garbage.js';
import { EVERY_ITEM, MUST_COUNT, NONE, PatternTree } from '../mining/pattern-tree.js';
import type { Query } from '../mining/query.js';
import { tooLittleMemory, WHOLE_SEARCH } from '../mining/search.js';
import type { Crew, Drain } from './crew.js';
import { type Family, Frontier } from './frontier.js';
import { Gathering } from './gathering.js';
import type { Lane } from './lane.js';
import { Outlet } from './outlet.js';
import { Settlement } from './settle.js';
import { chooseStrategy, guessFloors, type Tuning } from './strategy.js';

/** All that a search needs, apart from its query. */
export interface Searching {
  job: Job;
  lane: Lane;
  crew: Crew;
  vocabulary: Vocabulary;
  tuning: Tuning;
}

/** Patterns that are known to be frequent fill this much of a tree, and leave the rest to guesses. */
const KNOWN_SHARE = 0.8;

/**
 * The search of data that one block does not hold. Each round takes the patterns that are known to be frequent, guesses
 * from a sample what lies below them, and counts all that over every shard; what the guess missed waits for the next.
 */
class Rounds {
  private readonly searching: Searching;
  private readonly query: Query;
  private readonly drain: Drain;
  private readonly sampleRate: number;
  private readonly tree: PatternTree;
  private readonly gathersAfter: number;
  private counted = 0;
  private gathering: Gathering | undefined;
  private current: Frontier;
  private next: Frontier;

  constructor(searching: Searching, query: Query, drain: Drain, sampleRate: number, gathersAfter: number) {
    const { job, crew } = searching;
    const arena = job.budget.arena('treeBytes');
    const frontierBytes = Math.min(arena.free >> 3, 2 ** 16 + 4 * (crew.data.alphabet.items + crew.data.longest));
    this.searching = searching;
    this.query = query;
    this.drain = drain;
    this.sampleRate = sampleRate;
    this.current = new Frontier(job.spill, arena.bytes(frontierBytes));
    this.next = new Frontier(job.spill, arena.bytes(frontierBytes));
    const tree = PatternTree.within(arena, crew.mostCounters, crew.data.alphabet);
    if (!tree) throw tooLittleMemory(crew.data);
    this.tree = tree;
    this.gathersAfter = gathersAfter;
  }

  async run(): Promise<void> {
    const { vocabulary } = this.searching;
    let items = vocabulary.size;
    while (items > 0 && vocabulary.support(items - 1) < this.query.minCount) items--;
    const steps = Int32Array.from({ length: items }, (_, item) => item << 1);
    const supports = Float64Array.from(steps, (step) => vocabulary.support(step >> 1));
    await this.settle((settlement) => settlement.start({ steps, supports }));
    while (!this.next.isEmpty) {
      [this.current, this.next] = [this.next, this.current];
      for (const family of this.current.drain()) await this.take(family);
      await this.gathering?.flush();
      await this.countTree();
    }
  }

  private async take(family: Family): Promise<void> {
    if (this.counted >= this.gathersAfter) {
      this.gathering ??= new Gathering(this.searching.crew, this.query, this.drain, (large) => this.next.add(large));
    }
    const { tree, gathering } = this;
    const gathered: number[] = [];
    let [parent, candidates] = [NONE, NONE];
    for (let index = 0; index < family.steps.length; index++) {
      if (gathering && !family.mustCount && family.supports[index] <= gathering.mostSupport) {
        gathered.push(index);
        continue;
      }
      for (;;) {
        if (parent === NONE) parent = tree.addPath(family.prefix);
        if (candidates === NONE) candidates = family.items.length > 0 ? tree.addList(family.items) : EVERY_ITEM;
        const hasRoom = parent !== NONE && candidates !== NONE && (tree.nodes === 0 || tree.fullness < KNOWN_SHARE);
        const node = hasRoom ? tree.addCounted(parent, family.steps[index], candidates) : NONE;
        if (node !== NONE) {
          tree.sums[tree.supportCounter(node)] = family.supports[index];
          if (family.mustCount) tree.setWitness(node, MUST_COUNT);
          break;
        }
        if (tree.nodes === 0) throw tooLittleMemory(this.searching.crew.data);
        await this.countTree();
        [parent, candidates] = [NONE, NONE];
      }
    }
    await gathering?.add(family, gathered);
  }

  private async countTree(): Promise<void> {
    const { tree, query } = this;
    const { crew, tuning } = this.searching;
    if (tree.nodes === 0) return;
    const nodeCount = this.gathering?.mostSupport ?? 0;
    await crew.guess(tree, query, this.sampleRate, (rate) => guessFloors(query.minCount, nodeCount, rate, tuning));
    this.counted += tree.nodes;
    await crew.tally(tree.state, tree.sums, query.maxLength);
    await this.settle((settlement) => settlement.settle());
    tree.clear();
  }

  private async settle(read: (settlement: Settlement) => Generator<void>): Promise<void> {
    const { lane, crew, vocabulary } = this.searching;
    const outlet = new Outlet(this.drain.encoding, vocabulary.state, lane.staging, this.drain.output);
    const onFamily = (family: Family): void => {
      this.next.add(family);
      noteGarbage(256 + 16 * (family.prefix.length + family.items.length));
    };
    for (const _ of read(new Settlement(this.tree, this.query, crew.data.alphabet, outlet.buffer, onFamily))) {
      await outlet.flush();
      await lane.pause();
    }
    await outlet.end();
  }
}

/** Sends every pattern of the query to the drain, once. */
export async function searchAll(searching: Searching, query: Query, drain: Drain): Promise<void> {
  const { crew, tuning } = searching;
  const { holdsAll, largestSample } = crew;
  // Rounds cannot prune towards closed patterns under a gap limit, so there one block is better whenever it fits.
  const needsBlock = query.only !== undefined && crew.data.alphabet.maxGap > 0;
  const events = needsBlock ? 0 : crew.data.set.events;
  const strategy = chooseStrategy({ minCount: query.minCount, events, holdsAll, largestSample }, tuning);
  if (strategy.kind === 'rounds')
    await new Rounds(searching, query, drain, strategy.sampleRate, strategy.gathersAfter).run();
  else if ((await crew.finish([WHOLE_SEARCH], query, drain)) === undefined) throw tooLittleMemory(crew.data);
}
