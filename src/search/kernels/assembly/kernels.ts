// The kernels' inner loops, in AssemblyScript. They work on addresses in a thread's memory and allocate nothing.
// ../loops.ts has their types as JavaScript sees them.
export { addBitRows, countBitColumns } from './columns';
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
export { between, collect, compact, countExtensions, deliver, followFirst, longestRest, setAlphabet } from './scan';
export { setsBeside, setsCount, setsExtend, setsMerge, setsStore, setsWith, sortRows } from './sets';
export { findSubtree } from './subtrees';
export { openTable, writeShuffles } from './table';
