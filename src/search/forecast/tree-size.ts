import type { ThreadContext } from '../../parallel/thread-context.js';
import { hasLimits } from '../../trie/shard.js';
import { Miner } from '../depth-first/miner.js';
import type { Search } from '../depth-first/search.js';
import { type ShardData, ShardSearch } from '../depth-first/shard-search.js';
import type { Query } from '../query.js';
import { emptyTreeSize, RandomWalk, type TreeSize } from './random-walk.js';

/** What walks have shown of the search of one block. */
export interface Measured extends TreeSize {
  /** The standard error of `patterns`, as a share of it. Infinite if no walk ended, so that the sums are lower bounds. */
  error: number;
  /** What a unit of work takes one thread. */
  secondsPerWork: number;
}

const FIRST_WIDTH = 2;
/** What is taken as the error of a single walk. */
const LONE_ERROR = 0.35;
const LEAST_WALKS = 4;
/** Walks end early once they are so wide, and agree so well. */
const [SETTLED_WIDTH, SMALL_ERROR] = [2048, 0.02];
/** The search itself is timed for this share of the time. */
const TIMED_SHARE = 0.15;

const now = (): number => process.uptime();

/** The mean of some walks, in which a wider one counts for more. */
function meanOf(walks: { size: TreeSize; width: number }[]): TreeSize & { error: number } {
  const widths = walks.reduce((sum, { width }) => sum + width, 0);
  const mean = emptyTreeSize();
  for (const key of Object.keys(mean) as (keyof TreeSize)[])
    mean[key] = walks.reduce((sum, { size, width }) => sum + size[key] * width, 0) / widths;
  const squares = walks.reduce((sum, { size, width }) => sum + width * (size.patterns - mean.patterns) ** 2, 0);
  const error = walks.length > 1 ? Math.sqrt(squares / (walks.length - 1) / widths) / (mean.patterns || 1) : LONE_ERROR;
  return { ...mean, error };
}

/** Runs the real search for a while. */
async function timeWork(thread: ThreadContext, search: Search, miner: Miner, seconds: number): Promise<number> {
  const before = search.work;
  let spent = 0;
  search.add(search.whole);
  for (let isDone = false; !isDone; await thread.pause()) {
    const started = now();
    isDone = search.run(miner);
    spent += now() - started;
    if (spent > seconds) break;
  }
  return spent / (search.work - before);
}

/** Walks the search of some data, which a block must hold, for about so many seconds at most. */
export async function measureSearch(
  thread: ThreadContext,
  data: ShardData,
  query: Query,
  { seconds, projectedSupport }: { seconds: number; projectedSupport: number },
): Promise<Measured> {
  using arena = thread.region.hold('the forecast');
  const search = await new ShardSearch(thread, arena, data).load();
  const isLimited = hasLimits(data.alphabet);
  const walk = new RandomWalk(search, query, isLimited, projectedSupport);
  const end = now() + (1 - TIMED_SHARE) * seconds;
  const walks: { size: TreeSize; width: number }[] = [];
  let found: TreeSize & { error: number };
  for (let width = FIRST_WIDTH; ; ) {
    const started = now();
    walk.begin(width);
    search.add(search.whole);
    while (!search.run(walk)) {
      await thread.pause();
      walk.isCut ||= now() > end + (walks.length === 0 ? seconds : 0);
    }
    if (!walk.isCut) walks.push({ size: walk.size, width });
    if (walks.length === 0) found = { ...walk.size, error: Number.POSITIVE_INFINITY };
    else found = walk.isExact && !walk.isCut ? { ...walk.size, error: 0 } : meanOf(walks);
    const [took, left] = [now() - started, end - now()];
    if (walk.isCut || walk.isExact || took > left) break;
    if (walks.length >= LEAST_WALKS && width >= SETTLED_WIDTH && found.error < SMALL_ERROR) break;
    if (3 * took < left) width *= 12 * took < left ? 4 : 2;
  }
  const miner = new Miner(search, query, isLimited, { isFull: false, put() {} });
  return { ...found, secondsPerWork: await timeWork(thread, search, miner, TIMED_SHARE * seconds) };
}
