import { excerpt } from '../formats/excerpt.js';
import { editDistance } from '../runtime/suggestion.js';
import type { Dictionary } from './dictionary.js';

/** Looking for a near item takes a sweep over all items, so it is done for only so many names, and only short ones. */
const MOST_SUGGESTIONS = 8;
const LONGEST_NAME = 256;
const ITEMS_BETWEEN_PAUSES = 1 << 15;

interface Nearest {
  name: string;
  edits: number;
  support: number;
}

/** Finds out which of the items that options name are not in the data, and the nearest that are. */
export class NamedItems {
  /** The names not seen so far. */
  private readonly missing: Map<string, Nearest | undefined>;

  constructor(private readonly names: string[]) {
    this.missing = new Map(names.map((name) => [name, undefined]));
  }

  /** Takes the final supports of some items. Returns the numbers of those that the outcome may rest on. */
  async see(totals: Dictionary, pause: () => Promise<void> | void): Promise<Set<number>> {
    for (const name of this.missing.keys()) if (totals.findName(name) >= 0) this.missing.delete(name);
    for (const name of [...this.missing.keys()].slice(0, MOST_SUGGESTIONS)) {
      const wanted = Buffer.from(name);
      for (let first = 0; first < totals.size && wanted.length <= LONGEST_NAME; first += ITEMS_BETWEEN_PAUSES) {
        this.seek(name, wanted, totals, first);
        await pause();
      }
    }
    const nearest = [...this.missing.values()].flatMap((near) => near?.name ?? []);
    return new Set([...this.names, ...nearest].map((name) => totals.findName(name)));
  }

  /** Once all items have been seen: the warning for a name that `flag` gave, if no item has it. */
  warningFor(flag: string, name: string): string | undefined {
    if (!this.missing.has(name)) return undefined;
    const nearest = this.missing.get(name);
    const otherwise = name.includes(',') ? '; a comma does not part items, so give each on its own' : '';
    const remedy = nearest ? `; did you mean ${excerpt(nearest.name)}?` : otherwise;
    return `${flag} ${excerpt(name)} names no item of the data${remedy}`;
  }

  /** Of equally near items the commonest wins, and then the first by name, so that the order of seeing decides nothing. */
  private seek(name: string, wanted: Buffer, totals: Dictionary, first: number): void {
    let best = this.missing.get(name);
    const allowed = Math.min(wanted.length - 1, Math.max(1, Math.floor(wanted.length / 3)));
    for (let item = first; item < Math.min(totals.size, first + ITEMS_BETWEEN_PAUSES); item++) {
      const support = totals.support(item);
      const most = best ? best.edits - Number(support < best.support) : allowed;
      const edits = editDistance(wanted, totals.text, totals.nameStart(item), totals.nameLength(item), most);
      if (edits > most) continue;
      const isTied = edits === best?.edits && support === best.support;
      if (!isTied || totals.name(item) < (best as Nearest).name) best = { name: totals.name(item), edits, support };
    }
    this.missing.set(name, best);
  }
}
