/** A word of a name, with the marks that part it from the one before, as in a URL, a path or a sentence. */
const WORD = /[\s/\\?&=#.:,;|_]*[^\s/\\?&=#.:,;|_]+|[\s/\\?&=#.:,;|_]+$/g;
/** No label is longer, so no longer text is measured. */
const LONGEST_LABEL = 160;
/** How many characters to keep around each difference where its whole word has no room, in the order tried. */
const REACHES = [48, 36, 28, 22, 18, 15, 12, 10, 8, 6, 4, 2, 1];
const MOST_DIFFERENCES = 12;
/** A start that this share of all names have goes without saying, though a few differ from it. */
const NEARLY_ALL = 0.8;

type Range = [start: number, end: number];

/** The items in the order of their names, the place of each there, and the characters that a place shares with the last. */
interface NameOrder {
  items: number[];
  places: Int32Array;
  shared: Int32Array;
}

/** What tells a name from the others. */
interface Marks {
  /** The positions, in order, at which some other name that is the same up to there goes another way. */
  differences: number[];
  /** From here on, it ends like a name that is next to it in order and starts like it. */
  ownEnd: number;
}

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

function orderOf(names: string[]): NameOrder {
  const items = [...names.keys()].sort((a, b) => (names[a] < names[b] ? -1 : 1));
  const [places, shared] = [new Int32Array(names.length), new Int32Array(names.length + 1)];
  for (const [place, item] of items.entries()) {
    const [name, before] = [names[item], names[items[place - 1]] ?? ''];
    places[item] = place;
    while (shared[place] < name.length && name[shared[place]] === before[shared[place]]) shared[place]++;
  }
  return { items, places, shared };
}

function sharedEndOf(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a.at(-1 - length) === b.at(-1 - length)) length++;
  return length;
}

function marksOf(names: string[], { items, places, shared }: NameOrder, item: number): Marks {
  const [name, place] = [names[item], places[item]];
  const differences: number[] = [];
  // The names from `first` to `last` are the same as this one up to the last difference found, which moves left.
  let [first, last] = [place, place];
  while (last - first + 1 < names.length && differences.length < MOST_DIFFERENCES) {
    if (differences.length > 0 && last - first + 1 >= NEARLY_ALL * names.length) break;
    const length = Math.max(shared[first], shared[last + 1]);
    differences.unshift(Math.min(length, name.length - 1));
    while (first > 0 && shared[first] >= length) first--;
    while (last + 1 < names.length && shared[last + 1] >= length) last++;
  }
  const alike = [place - 1, place + 1].filter((other) => shared[Math.max(place, other)] > 0);
  const sharedEnd = Math.max(0, ...alike.map((other) => sharedEndOf(name, names[items[other]])));
  return { differences: differences.length > 0 ? differences : [0], ownEnd: name.length - sharedEnd };
}

/** Shortens names so that they can still be told apart: what goes is what a name shares with others, and then its end. */
export class ShortNames {
  private order: NameOrder | undefined;
  private readonly marks = new Map<number, Marks>();

  constructor(private readonly names: string[]) {}

  of(item: number, hasRoom: (text: string) => boolean): string {
    const name = this.names[item];
    const fits = (text: string): boolean => text.length <= LONGEST_LABEL && hasRoom(text);
    if (fits(name)) return name;
    const rangesFit = (ranges: Range[]): boolean => fits(elided(name, ranges));
    const words = [...name.matchAll(WORD)].map(({ index, 0: word }): Range => [index, index + word.length]);
    const { differences, ownEnd } = this.marksOf(item);
    const telling = differences.map((at) => words.find(([, end]) => at < end) as Range);
    if (rangesFit(telling)) {
      const kept = [...telling];
      // First the name's own part after the last difference, and then what lies between two, whole.
      for (const word of words.slice(words.indexOf(telling[telling.length - 1]) + 1)) {
        if (word[0] >= ownEnd || !rangesFit([...kept, word])) break;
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

  private marksOf(item: number): Marks {
    this.order ??= orderOf(this.names);
    const marks = this.marks.get(item) ?? marksOf(this.names, this.order, item);
    this.marks.set(item, marks);
    return marks;
  }
}
