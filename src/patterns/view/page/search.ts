export interface Search {
  passes(steps: number[]): boolean;
  isHit: Uint8Array;
}

/** A mark of order, or an optional minus and then a quoted name or a word. */
const TOKEN = /->|[>→]|(-?)(?:"([^"]*)("?)|((?:(?!->)[^\s>→])+))/g;

/** Whether the chain's terms are found in that order, each in a later itemset than the one before it. */
function holdsChain(steps: number[], chain: Uint8Array[]): boolean {
  let term = 0;
  for (let at = 0; at < steps.length; at++) {
    if (!chain[term][steps[at] >> 1]) continue;
    if (++term === chain.length) return true;
    while (steps[at + 1] & 1) at++;
  }
  return false;
}

/**
 * Each word must be part of some item's name, a quoted one must be the whole name, `-word` must be in none, and
 * `a > b` asks for that order. Letter case is ignored: `names` are in lower case.
 */
export function parseSearch(text: string, names: string[]): Search {
  const chains: Uint8Array[][] = [];
  const unwanted: Uint8Array[][] = [];
  const isHit = new Uint8Array(names.length);
  let follows = false;
  for (const [, minus, quoted, closed, word = quoted] of text.toLowerCase().matchAll(TOKEN)) {
    if (word === undefined) {
      follows = chains.length > 0;
      continue;
    }
    const term = Uint8Array.from(names, (name) => Number(closed ? name === word : name.includes(word)));
    if (minus) unwanted.push([term]);
    else {
      if (follows) chains[chains.length - 1].push(term);
      else chains.push([term]);
      for (let item = 0; item < names.length; item++) isHit[item] |= term[item];
    }
    follows = false;
  }
  const passes = (steps: number[]): boolean =>
    chains.every((chain) => holdsChain(steps, chain)) && !unwanted.some((chain) => holdsChain(steps, chain));
  return { passes, isHit };
}
