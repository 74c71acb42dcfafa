// The layout of a dictionary, which TypeScript and the loops in assembly/ share. Both compile this file.

// An entry is eight words. An item of up to 8 bytes is its own key; a longer one has a hash and its last word there.
// That hash is one-to-one in the first word, so with the second word it tells apart items of up to 12 bytes without a
// look at their names. The mark belongs to whoever counts. The support is a double, exact to 2^53.
export const KEY_LOW = 0;
export const KEY_HIGH = 1;
export const LENGTH = 2;
export const NAME = 3;
export const SECOND_WORD = 4;
export const MARK = 5;
export const ENTRY_WORDS = 8;
export const SUPPORT = 3;
export const ENTRY_DOUBLES = 4;
export const ENTRY_BYTES = ENTRY_WORDS * 4;
export const KEY_BYTES = 8;

// A slot is -1, or an item's number under the top bits of its hash, which spare most looks at the wrong entry.
export const ITEM_BITS = 26;
export const ITEM_MASK = (1 << ITEM_BITS) - 1;
