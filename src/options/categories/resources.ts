import { type Category, COMMANDS, READERS } from '../declaration.js';
import * as value from '../values.js';

/** What a run may use of its machine. */
// biome-ignore format: a table
export const resources = {
  memory: { kind: value.size, commands: COMMANDS, word: 'SIZE', help: "the most memory for the whole process, 128MiB or more (default: 1GiB, or half of the container's or machine's if that is less)" },
  threads: { kind: value.wholeNumber(1), commands: COMMANDS, word: 'N', help: 'the most threads to use (default: the available cores, as far as --memory allows)' },
  tempDir: { kind: value.text, commands: COMMANDS, word: 'DIR', isPath: true, media: ['file'], help: "where to spill what does not fit in memory (default: the system's temporary folder)" },
  maxTemp: { kind: value.size, commands: COMMANDS, word: 'SIZE', help: 'stop with exit 5 rather than keep more spill than this' },
  cache: { kind: value.text, commands: READERS, word: 'DIR', isPath: true, media: ['file'], help: 'keep what is read of each input in this folder, and read only the inputs that are new or changed' },
  maxCache: { kind: value.size, commands: READERS, word: 'SIZE', help: 'beyond this size, the cache drops the entries that were used longest ago (default: 10GiB)' },
  trieDepth: { kind: value.trieDepth, commands: ['mine', 'summarize', 'compare', 'inspect'], word: 'DEPTH', otherwise: 'auto', help: 'where the trie turns into vectors: auto, 0, a number or full; never changes the result (default: auto)' },
  kernel: { kind: value.oneOf('auto', 'trie'), commands: ['mine', 'compare'], word: 'NAME', otherwise: 'auto', help: "trie mines the trie in place throughout, as the paper does; never changes the result (default: auto)" },
} satisfies Category;
