import type { SpillFolder } from '../../memory/spill-folder.js';
import type { ShardRange } from '../../trie/shard-store.js';
import type { Extent } from '../protocol.js';
import type { Fetched } from './folder.js';
import { sizeOf, type WorkStore } from './store.js';

const FETCHES_AT_ONCE = 4;

/** Shards on this machine's disk. Those that came from S3 stay for later rounds, as far as there is room. */
export class ShardCache {
  /** The one that was used longest ago comes first. */
  private readonly entries = new Map<string, Fetched>();

  constructor(private readonly mostBytes: number) {}

  /** Shards from S3 may take half of what the spill may. */
  static within(spill: SpillFolder): ShardCache {
    return new ShardCache(spill.freeBytes / 2);
  }

  /** The ranges are valid until the next call. They are all kept, even if they alone are more than the cache should hold. */
  async hold(store: WorkStore, extents: Extent[]): Promise<ShardRange[]> {
    const { entries } = this;
    const keyOf = ({ object, start }: Extent): string => `${store.folder.name} ${object} ${start}`;
    const wanted = new Set(extents.map(keyOf));
    const missing = extents.filter((extent) => !entries.has(keyOf(extent)));
    let bytes = [...entries.values()].reduce((sum, { spillBytes }) => sum + spillBytes, sizeOf(missing));
    for (const [key, fetched] of entries) {
      if (wanted.has(key) || (bytes <= this.mostBytes && fetched.spillBytes > 0)) continue;
      bytes -= fetched.spillBytes;
      fetched.drop();
      entries.delete(key);
    }
    const fetchSome = async (): Promise<void> => {
      for (let extent = missing.pop(); extent; extent = missing.pop()) {
        entries.set(keyOf(extent), await store.fetch(extent));
      }
    };
    await Promise.all(Array.from({ length: FETCHES_AT_ONCE }, fetchSome));
    return [...wanted].map((key) => {
      const fetched = entries.get(key) as Fetched;
      entries.delete(key);
      entries.set(key, fetched);
      return { path: fetched.path, start: fetched.start, end: fetched.end };
    });
  }

  clear(): void {
    for (const fetched of this.entries.values()) fetched.drop();
    this.entries.clear();
  }
}
