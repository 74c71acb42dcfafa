import type { Category } from '../declaration.js';
import * as value from '../values.js';

/** Which patterns are mined. */
// biome-ignore format: a table
export const searching = {
  minSupport: { kind: value.exactShare, commands: ['mine', 'compare', 'inspect'], word: 'SHARE', help: 'the share of sequences that must hold a pattern: 0.01 or 1%' },
  minCount: { kind: value.wholeNumber(1), commands: ['mine', 'compare', 'inspect'], word: 'N', help: 'the number of sequences that must hold a pattern' },
  top: { kind: value.wholeNumber(1), commands: ['mine', 'summarize', 'compare', 'rules'], word: 'K', help: 'the K most frequent patterns and those tied with the last; needs no threshold. For summarize and compare, the K strongest (default: 20, and 100 unless --all), and for rules the K surest' },
  minLength: { kind: value.wholeNumber(1), commands: ['mine', 'compare', 'inspect'], word: 'N', otherwise: 1, help: 'only patterns of at least N items' },
  maxLength: { kind: value.wholeNumber(1), commands: ['mine', 'compare', 'inspect'], word: 'N', help: 'only patterns of at most N items' },
  maxGap: { kind: value.wholeNumber(1), commands: ['mine', 'summarize', 'compare', 'match', 'funnel', 'inspect'], word: 'G', help: 'neighbouring itemsets match at most G positions apart, so 1 means adjacent (default: a pattern may skip any number of events)' },
  closed: { kind: value.onOff, commands: ['mine', 'inspect'], otherwise: false, help: 'leave out a pattern if a longer one that contains it has the same support' },
  maximal: { kind: value.onOff, commands: ['mine', 'inspect'], otherwise: false, help: 'leave out a pattern if a longer one that contains it is frequent' },
  startsWith: { kind: value.items, commands: ['mine', 'compare', 'inspect'], word: 'ITEM', otherwise: [], help: 'only patterns whose first itemset holds this item' },
  endsWith: { kind: value.items, commands: ['mine', 'compare', 'rules', 'inspect'], word: 'ITEM', otherwise: [], help: 'only patterns whose last itemset holds this item' },
  contains: { kind: value.items, commands: ['mine', 'compare', 'inspect'], word: 'ITEM', otherwise: [], help: 'only patterns that hold this item' },
  exclude: { kind: value.items, commands: ['mine', 'summarize', 'compare', 'inspect'], word: 'ITEM', otherwise: [], help: 'only patterns without this item' },
} satisfies Category;
