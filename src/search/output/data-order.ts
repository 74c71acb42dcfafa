import type { Alphabet } from '../../trie/shard.js';
import type { PatternTaker } from '../depth-first/miner.js';

/** Gives a taker each pattern with its items in the data's order, where the search takes them in another. */
export function inDataOrder(taker: PatternTaker, { order, rarestFirst }: Alphabet): PatternTaker {
  if (!order || !rarestFirst) return taker;
  const placeOf = new Int32Array(order.length);
  for (const [place, item] of order.entries()) placeOf[item] = place;
  const sorted = new Int32Array(order.length);
  return {
    get isFull() {
      return taker.isFull;
    },
    put(steps, length, support) {
      for (let next = 0; next < length; next++) {
        const place = placeOf[steps[next] >> 1];
        let at = next;
        for (; at > 0 && placeOf[sorted[at - 1] >> 1] > place; at--) sorted[at] = sorted[at - 1];
        sorted[at] = steps[next];
      }
      taker.put(sorted, length, support);
    },
  };
}
