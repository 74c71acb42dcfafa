/** A word of a name, with the marks that part it from the one before, as in a URL, a path or a sentence. */
const WORD = /[\s/\\?&=#.:,;|_]*[^\s/\\?&=#.:,;|_]+|[\s/\\?&=#.:,;|_]+$/g;
/** No label is longer, so no longer text is measured. */
const LONGEST_LABEL = 160;
/** How many characters to keep around each difference where its whole word has no room, in the order tried. */
const REACHES = [48, 36, 28, 22, 18, 15, 12, 10, 8, 6, 4, 2, 1];
const MOST_DIFFERENCES = 12;

type Range = [start: number, end: number];

const isLowSurrogate = (text: string, at: number): boolean => (text.charCodeAt(at) & 0xfc00) === 0xdc00;

/** The parts of `name` in `ranges`, with an ellipsis for each part that is left out. */
function elided(name: string, ranges: Range[]): string {
  let text = '';
  let done = 0;
  for (const [from, to] of [...ranges].sort((a, b) => a[0] - b[0])) {
    const start = isLowSurrogate(name, from) ? from - 1 : from;
    const end = isLowSurrogate(name, to) ? to + 1 : to;
    // An ellipsis for one character would save nothing.
    if (end > done) text += start > done + 1 ? `…${name.slice(start, end)}` : name.slice(done, end);
    done = Math.max(done, end);
  }
  return done < name.length ? `${text}…` : text;
}

/** Shortens names so that they can still be told apart: what goes is what a name shares with others, and then its end. */
export class ShortNames {
  /** The items by name, the place of each there, and how many characters each place shares with the one before it. */
  private sorted: { places: Int32Array; shared: Int32Array } | undefined;
  private readonly differences = new Map<number, number[]>();

  constructor(private readonly names: string[]) {}

  of(item: number, hasRoom: (text: string) => boolean): string {
    const name = this.names[item];
    const fits = (text: string): boolean => text.length <= LONGEST_LABEL && hasRoom(text);
    if (fits(name)) return name;
    const rangesFit = (ranges: Range[]): boolean => fits(elided(name, ranges));
    const words = [...name.matchAll(WORD)].map(({ index, 0: word }): Range => [index, index + word.length]);
    const differences = this.differencesOf(item);
    const telling = differences.map((at) => words.find(([, end]) => at < end) as Range);
    if (rangesFit(telling)) {
      const kept = [...telling];
      // First what follows the last difference, which is the name's own, and then what lies between two, whole.
      for (const word of words.slice(words.indexOf(telling[telling.length - 1]) + 1)) {
        if (!rangesFit([...kept, word])) break;
        kept.push(word);
      }
      for (let at = telling.length - 1; at > 0; at--) {
        const between: Range = [telling[at - 1][0], telling[at][1]];
        if (rangesFit([...kept, between])) kept.push(between);
      }
      return elided(name, kept);
    }
    const around = (reach: number): Range[] =>
      differences.map((at, index) => {
        const [wordStart, wordEnd] = telling[index];
        const start = Math.max(wordStart, Math.min(at - Math.floor(reach / 3), wordEnd - reach));
        return [start, Math.min(wordEnd, start + reach)];
      });
    const reach = REACHES.find((some) => rangesFit(around(some)));
    const kept = around(reach ?? 1);
    while (kept.length > 1 && !rangesFit(kept)) kept.shift();
    return elided(name, kept);
  }

  /** The positions, in order, at which some other name that is the same up to there goes another way. */
  private differencesOf(item: number): number[] {
    const known = this.differences.get(item);
    if (known) return known;
    this.sorted ??= this.sort();
    const { places, shared } = this.sorted;
    const found = new Set<number>();
    const last = this.names[item].length - 1;
    for (const direction of [-1, 1]) {
      let least = Number.POSITIVE_INFINITY;
      for (let at = places[item] + Math.max(direction, 0); at > 0 && at < shared.length && least > 0; at += direction) {
        if (shared[at] >= least) continue;
        least = shared[at];
        found.add(Math.min(least, last));
      }
    }
    const differences = found.size > 0 ? [...found].sort((a, b) => a - b).slice(-MOST_DIFFERENCES) : [0];
    this.differences.set(item, differences);
    return differences;
  }

  private sort(): { places: Int32Array; shared: Int32Array } {
    const { names } = this;
    const order = [...names.keys()].sort((a, b) => (names[a] < names[b] ? -1 : 1));
    const [places, shared] = [new Int32Array(names.length), new Int32Array(names.length)];
    for (const [place, item] of order.entries()) {
      const [name, before] = [names[item], names[order[place - 1]] ?? ''];
      places[item] = place;
      while (shared[place] < name.length && name[shared[place]] === before[shared[place]]) shared[place]++;
    }
    return { places, shared };
  }
}
