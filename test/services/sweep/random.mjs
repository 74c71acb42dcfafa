import { createHash } from 'node:crypto';

/** Draws that depend on `words` alone. */
export function randomFrom(...words) {
  let state = createHash('sha256').update(words.join('/')).digest().readUInt32LE() || 1;
  const share = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
  const below = (bound) => Math.floor(share() * bound);
  return {
    share,
    below,
    pick: (choices) => choices[below(choices.length)],
    /** A key of `weights`, as likely as its value. */
    weighted(weights) {
      let left = share() * Object.values(weights).reduce((sum, weight) => sum + weight);
      return Object.keys(weights).find((key) => {
        left -= weights[key];
        return left < 0;
      });
    },
  };
}
