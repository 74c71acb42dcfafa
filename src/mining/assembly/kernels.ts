// The kernels' inner loops, in AssemblyScript. They work on addresses in a lane's memory and allocate nothing.
// ../kernels.ts has their types as JavaScript sees them.
// JavaScript does not call these. Exporting keeps them from being inlined, and alone their loops stay in registers.
export {
  denseAdopt,
  denseAdvance,
  denseBetween,
  denseCopy,
  denseExtend,
  denseGather,
  denseLongestRest,
  denseSeal,
} from './dense';
export {
  itemsetsAdopt,
  itemsetsAdvance,
  itemsetsBetween,
  itemsetsCopy,
  itemsetsExtend,
  itemsetsSeal,
} from './itemsets';
export { between, collect, compact, deliver, longestRest, tally } from './scan';
export { openTable, rowsWith, writeShuffles } from './table';
