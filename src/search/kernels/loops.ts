/** The functions of `assembly/`, which documents them. Every argument is an address, a count or a step. */
export interface KernelLoops {
  setAlphabet(items: number, reach: number): void;
  countExtensions(positions: number, size: number, table: number, gap: number, every: number, touched: number): number;
  collect(table: number, touched: number, steps: number, minCount: number, out: number, room: number): number;
  deliver(
    positions: number,
    size: number,
    table: number,
    gap: number,
    every: number,
    from: number,
    to: number,
    areFew: boolean,
  ): void;
  compact(
    positions: number,
    size: number,
    table: number,
    from: number,
    to: number,
    lastStep: number,
    out: number,
  ): number;
  countFew(
    positions: number,
    size: number,
    gap: number,
    reachBytes: number,
    blank: number,
    slack: number,
    minCount: number,
    lists: number,
    out: number,
  ): number;
  followFirst(positions: number, size: number, step: number, out: number): number;
  between(parent: number, size: number, child: number, childSize: number, table: number, out: number): number;
  longestRest(positions: number, size: number): number;
  addBitRows(from: number, to: number, columns: number, row: number): number;
  countBitColumns(tree: number, end: number, columns: number, stack: number): void;
  openPairs(memory: number, recordBytes: number, planeBytes: number, maskBytes: number): number;
  addPairRows(from: number, to: number, free: number, stack: number): number;
  countPairs(
    node: number,
    end: number,
    stack: number,
    listBytes: number,
    transposed: number,
    counts: number,
    kept: number,
    movesAll: boolean,
  ): number;
  findSubtree(
    table: number,
    slotMask: number,
    copy: number,
    key: number,
    bytes: number,
    from: number,
    to: number,
    free: number,
  ): number;
  writeShuffles(): void;
  setsStore(from: number, to: number, bits: number, planes: number, list: number, number: number): void;
  setsWith(parent: number, bit: number, planes: number, list: number): void;
  setsCount(
    list: number,
    bound: number,
    from: number,
    to: number,
    minCount: number,
    out: number,
    scratch: number,
  ): number;
  setsExtend(
    parent: number,
    bit: number,
    list: number,
    from: number,
    to: number,
    minCount: number,
    out: number,
    scratch: number,
  ): number;
  setsMerge(
    list: number,
    bound: number,
    from: number,
    to: number,
    table: number,
    bits: number,
    scratch: number,
  ): number;
  setsBeside(list: number, bit: number, from: number, to: number, scratch: number): number;
  sortRows(from: number, to: number): void;
  openTable(at: number, bytes: number): void;
  denseAdopt(positions: number, size: number, table: number, from: number, to: number, list: number): void;
  denseCopy(parent: number, from: number, to: number, list: number): void;
  denseSeal(list: number, from: number, to: number): void;
  denseExtend(
    parent: number,
    item: number,
    list: number,
    from: number,
    to: number,
    minCount: number,
    out: number,
  ): number;
  denseBetween(list: number, item: number): number;
  denseLongestRest(list: number, item: number): number;
  placeRows(list: number): number;
  placeTable(list: number, rows: number, items: number, table: number, end: number): number;
  placesExtend(
    table: number,
    parent: number,
    item: number,
    own: number,
    from: number,
    to: number,
    minCount: number,
    out: number,
  ): number;
  placesLeft(table: number, own: number): number;
  placesToList(table: number, own: number, list: number): void;
  placesPrecede(table: number, own: number, other: number, item: number, room: number): boolean;
  itemsetsAdopt: KernelLoops['denseAdopt'];
  itemsetsCopy: KernelLoops['denseCopy'];
  itemsetsSeal: KernelLoops['denseSeal'];
  itemsetsExtend(
    parent: number,
    extension: number,
    list: number,
    from: number,
    to: number,
    minCount: number,
    out: number,
  ): number;
  itemsetsBetween(list: number, extension: number, from: number, to: number, room: number): number;
}
