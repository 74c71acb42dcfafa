// The kernels' inner loops, in AssemblyScript. They work on addresses in a thread's memory and allocate nothing.
// ../loops.ts has their types as JavaScript sees them.

export { between, longestRest } from './backward';
export { addBitRows, countBitColumns } from './columns';
export { compact } from './compact';
export {
  denseAdopt,
  denseBetween,
  denseCopy,
  denseExtend,
  denseLongestRest,
  denseSeal,
} from './dense';
export { countFew } from './few-events';
export {
  itemsetsAdopt,
  itemsetsBetween,
  itemsetsCopy,
  itemsetsExtend,
  itemsetsSeal,
} from './itemsets';
export { addPairRows, countPairs, openPairs } from './pairs';
export { placeRows, placesExtend, placesLeft, placesPrecede, placesToList, placeTable } from './places';
export { setAlphabet } from './positions';
export { collect, countExtensions, deliver, followFirst } from './scan';
export { setsBeside, setsCount, setsExtend, setsMerge, setsStore, setsWith, sortRows } from './sets';
export { findSubtree } from './subtrees';
export { openTable, writeShuffles } from './table';
