// Reads a packet of the cache's sequences. ../../trie/packed-copier.ts has the types as JavaScript sees them.
import { END_WITH_HEADER, FIRST_ITEM, NEW_ITEM } from '../packed/layout';

/**
 * Turns symbols into the items that `table` has for them, but for -1, and writes after how many each sequence ends. It stops at the
 * first end after `enough`. The table starts with one more word: the symbol of the next new item. Returns
 * where it stopped, and leaves the number of sequences in the thread's first word.
 */
export function unpackItems(from: usize, enough: usize, table: usize, items: usize, ends: usize): usize {
  let events: usize = 0;
  let sequences: usize = 0;
  for (let isEnd = false; from < enough || !isEnd; ) {
    let symbol = load<u8>(from++) as i32;
    // Where a sequence ends is close to random, so only the rare symbols are branched on.
    if (symbol >= 128) {
      symbol &= 127;
      for (let shift = 7; load<u8>(from - 1) >= 128; shift += 7) symbol |= ((load<u8>(from++) as i32) & 127) << shift;
    } else if (((symbol - NEW_ITEM) as u32) < ((FIRST_ITEM - NEW_ITEM) as u32)) {
      symbol += load<i32>(table) - NEW_ITEM;
      store<i32>(table, load<i32>(table) + 2);
    }
    const item = load<i32>(table + (symbol << 2), 4);
    isEnd = symbol <= END_WITH_HEADER;
    store<i32>(items + (events << 2), item);
    events += (~item as u32) >> 31;
    store<usize>(ends + (sequences << 2), events);
    sequences += isEnd as usize;
  }
  store<usize>(0, sequences);
  return from;
}
