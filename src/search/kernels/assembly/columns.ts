// Counts a pattern tree over rows that lie side by side, with a column for each item. The items have a fixed order,
// so a column has a bit for each row: whether it holds the item, or the pattern.
//
// The tree is a list of nodes in preorder. A node is its length, its item and its number of counters, and then for each
// counter an item and the address of its sum. The stack has a column for each length, and that of length 0 never changes.
//
// Flat rows are added until the columns are nearly full, or one comes that they cannot hold. That returns where it
// stopped, and leaves the number of rows in the thread's first word.
import { openTail, tailLength, tailWeight } from '../../../trie/assembly/tails';
import { BIT_ROWS, COLUMN_SIZE, COLUMN_STRIDE, MOST_COPIES } from './offsets';

const NODE: usize = 12;
const COUNTER: usize = 8;

function addTo(counter: usize, count: u64): void {
  const sum = load<usize>(counter, 4);
  store<f64>(sum, load<f64>(sum) + (count as u32 as f64));
}

function columnOf(columns: usize, index: usize): usize {
  return columns + load<usize>(index) * COLUMN_STRIDE;
}

export function addBitRows(from: usize, to: usize, columns: usize, row: usize): usize {
  while (from < to && row + MOST_COPIES <= BIT_ROWS) {
    const start = openTail(from, 1);
    if (tailWeight > (MOST_COPIES as u32)) break;
    const byte = columns + (row >> 3);
    const bits = ((1 << tailWeight) - 1) << ((row & 7) as u32);
    row += tailWeight;
    from = start + tailLength;
    for (let event = start; event < from; event++) {
      const at = byte + (load<u8>(event) as usize) * COLUMN_STRIDE;
      store<u16>(at, (load<u16>(at) as u32) | bits);
    }
  }
  store<usize>(0, row);
  return from;
}

function countBoth(a: usize, b: usize): u64 {
  let count: u64 = 0;
  for (const end = a + COLUMN_SIZE; a < end; a += 64, b += 64) {
    count += popcnt(load<u64>(a) & load<u64>(b)) + popcnt(load<u64>(a, 8) & load<u64>(b, 8));
    count += popcnt(load<u64>(a, 16) & load<u64>(b, 16)) + popcnt(load<u64>(a, 24) & load<u64>(b, 24));
    count += popcnt(load<u64>(a, 32) & load<u64>(b, 32)) + popcnt(load<u64>(a, 40) & load<u64>(b, 40));
    count += popcnt(load<u64>(a, 48) & load<u64>(b, 48)) + popcnt(load<u64>(a, 56) & load<u64>(b, 56));
  }
  return count;
}

export function countBitColumns(tree: usize, end: usize, columns: usize, stack: usize): void {
  while (tree < end) {
    const own = columnOf(stack, tree);
    const item = columnOf(columns, tree + 4);
    for (let at: usize = 0; at < COLUMN_SIZE; at += 32) {
      v128.store(own + at, v128.and(v128.load(own - COLUMN_STRIDE + at), v128.load(item + at)));
      v128.store(own + at, v128.and(v128.load(own - COLUMN_STRIDE + at, 16), v128.load(item + at, 16)), 16);
    }
    const next = tree + NODE + load<usize>(tree, 8) * COUNTER;
    for (tree += NODE; tree < next; tree += COUNTER) addTo(tree, countBoth(own, columnOf(columns, tree)));
  }
}
