/** One name, word or phrase of a search. */
export interface Term {
  /** As it was typed, and where. */
  text: string;
  start: number;
  /** The items that it stands for. */
  items: number[];
  /** How many more have it somewhere in their name. */
  others: number;
  /** `later` must come in a later itemset than the term before it. */
  role: 'with' | 'later' | 'without';
}

export interface Search {
  terms: Term[];
  passes(steps: number[]): boolean;
}

const SPACE_OR_ARROW = /\s+|(->|[>→])/y;
const QUOTED = /"([^"]*)("?)/y;
const WORD_END = /(?<=\S)(?=\s|->|(?<!-)>|→|$)/g;
const LETTER_OR_DIGIT = /[\p{L}\p{N}]/u;

function matchAt(expression: RegExp, text: string, at: number): RegExpExecArray | null {
  expression.lastIndex = at;
  return expression.exec(text);
}

function startsWord(name: string, part: string): boolean {
  for (let at = name.indexOf(part); at >= 0; at = name.indexOf(part, at + 1)) {
    if (at === 0 || !LETTER_OR_DIGIT.test(name[at - 1])) return true;
  }
  return false;
}

/** The items' names in lower case, and what a piece of a search means among them. */
export class NameIndex {
  private readonly names: string[];
  private readonly whole: Set<string>;

  constructor(names: string[]) {
    this.names = names.map((name) => name.toLowerCase());
    this.whole = new Set(this.names);
  }

  isName(text: string): boolean {
    return this.whole.has(text.toLowerCase());
  }

  containing(text: string): number[] {
    const part = text.toLowerCase();
    return [...this.names.keys()].filter((item) => this.names[item].includes(part));
  }

  named(text: string): number[] {
    return this.containing(text).filter((item) => this.names[item] === text.toLowerCase());
  }

  /** The items of that name, or else those in which it starts a word, or else all that contain it. */
  closest(text: string): number[] {
    if (this.isName(text)) return this.named(text);
    const all = this.containing(text);
    const atWords = all.filter((item) => startsWord(this.names[item], text.toLowerCase()));
    return atWords.length > 0 ? atWords : all;
  }
}

/** The texts from `start` to the end of each later word, the longest first. */
function phrasesAt(text: string, start: number): string[] {
  const rest = text.slice(start);
  return [...rest.matchAll(WORD_END)].map(({ index }) => rest.slice(0, index)).reverse();
}

/** The longest whole name at `start`, or else a quoted text, or else the most words that are part of one name. */
function termAt(text: string, start: number, index: NameIndex): Pick<Term, 'text' | 'items' | 'others'> {
  const phrases = phrasesAt(text, start);
  const name = phrases.find((phrase) => index.isName(phrase));
  const quoted = name === undefined && matchAt(QUOTED, text, start);
  if (quoted) return { text: quoted[0], items: index[quoted[2] ? 'named' : 'containing'](quoted[1]), others: 0 };
  const phrase = name ?? phrases.find((some) => index.containing(some.replace(/^\*/, '')).length > 0) ?? phrases.at(-1);
  const words = phrase as string;
  if (name === undefined && words[0] === '*')
    return { text: words, items: index.containing(words.slice(1)), others: 0 };
  const items = index.closest(words);
  return { text: words, items, others: index.containing(words).length - items.length };
}

function termsOf(text: string, index: NameIndex): Term[] {
  const terms: Term[] = [];
  let follows = false;
  for (let start = 0; start < text.length; ) {
    const between = matchAt(SPACE_OR_ARROW, text, start);
    if (between) {
      follows ||= between[1] !== undefined && terms.some(({ role }) => role !== 'without');
      start += between[0].length;
      continue;
    }
    const isUnwanted = /^-\S/.test(text.slice(start)) && !phrasesAt(text, start).some((some) => index.isName(some));
    if (isUnwanted) start++;
    const term = termAt(text, start, index);
    terms.push({ ...term, start, role: isUnwanted ? 'without' : follows ? 'later' : 'with' });
    start += term.text.length;
    follows = false;
  }
  return terms;
}

/** Whether the chain's terms are found in that order, each in a later itemset than the one before it. */
function holdsChain(steps: number[], chain: Set<number>[]): boolean {
  let term = 0;
  for (let at = 0; at < steps.length; at++) {
    if (!chain[term].has(steps[at] >> 1)) continue;
    if (++term === chain.length) return true;
    while (steps[at + 1] & 1) at++;
  }
  return false;
}

/**
 * A pattern needs an item for each term, and none for a `-term`; `a > b` asks for that order. A quoted term is a whole
 * name, and `*part` is any name with that part. Letter case is ignored.
 */
export function parseSearch(text: string, index: NameIndex): Search {
  const terms = termsOf(text, index);
  const chains: Set<number>[][] = [];
  const unwanted: Set<number>[][] = [];
  for (const { role, items } of terms) {
    if (role === 'later') chains[chains.length - 1].push(new Set(items));
    else (role === 'with' ? chains : unwanted).push([new Set(items)]);
  }
  const passes = (steps: number[]): boolean =>
    chains.every((chain) => holdsChain(steps, chain)) && !unwanted.some((chain) => holdsChain(steps, chain));
  return { terms, passes };
}
