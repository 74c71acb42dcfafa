// The loops of ../subtree-cache.ts, which describes its entries.
import { ENTRY, ENTRY_COPY, ENTRY_KEY, ENTRY_MISSING, ENTRY_SIZE } from './offsets';
import { hashOf, isSame } from './table';

function copyUp(from: usize, bytes: usize, to: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) v128.store(to + at, v128.load(from + at));
}

/**
 * Returns the finished entry with this key, or else writes a new one at `free`, with the records from `from` to `to`, and
 * returns that. The hash table keeps only the latest entry for a hash.
 */
export function findSubtree(
  table: usize,
  slotMask: usize,
  copy: u32,
  key: usize,
  bytes: usize,
  from: usize,
  to: usize,
  free: usize,
): usize {
  const slot = table + (((hashOf(key, key + bytes) + (copy << 2)) as usize) & slotMask);
  const known = load<usize>(slot);
  if (
    known &&
    load<u32>(known, ENTRY_COPY) === copy &&
    load<usize>(known, ENTRY_SIZE) === bytes &&
    !load<u32>(known, ENTRY_MISSING) &&
    isSame(key, load<usize>(known, ENTRY_KEY), bytes)
  )
    return known;
  const ownKey = free + ENTRY + (to - from);
  store<usize>(slot, free);
  store<u32>(free, copy, ENTRY_COPY);
  store<usize>(free, bytes, ENTRY_SIZE);
  store<usize>(free, ownKey, ENTRY_KEY);
  store<usize>(free, to - from, ENTRY_MISSING);
  copyUp(from, to - from, free + ENTRY);
  copyUp(key, bytes, ownKey);
  return free;
}
