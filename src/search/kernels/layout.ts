// The memory layouts that TypeScript and the loops in assembly/ share. Both compile this file. Offsets are in words.

// An extension record.
/** The step that extends a pattern, and the support of the longer pattern in the block. */
export const STEP = 0;
export const SUPPORT = 1;
/** To the scan kernel, the positions of the longer pattern; to a mask kernel, the item's bit. */
export const SIZE = 2;
/** The visitor's: `PASS` if the search should not go there, else anything from 0 on. */
export const TAG = 3;
/** The address of the longer pattern's positions, once the scan kernel has delivered them. */
export const LIST = 4;
export const EXTENSION_WORDS = 5;
export const EXTENSION_BYTES = 4 * EXTENSION_WORDS;

// The scan kernel. A row is steps and then END. A position is the address after an event at which the pattern ends, and
// the row's weight, or 0 if the position before it is in the same row.
export const END = -2;
export const WEIGHT = 1;
export const POSITION_BYTES = 8;
/** Under limits in time, a position has a third word: the address before which the pattern must end. */
export const DEADLINE = 2;
export const TIMED_POSITION_BYTES = 12;
/** Which symbols a reach has, as bits. */
export const HAS_FIRST = 1;
export const HAS_LAST = 2;
export const HAS_DEADLINE = 4;

/** The most events in reach that `countFew` takes, and the memory that it needs. */
export const FEW_EVENTS = 512;
export const FEW_EVENTS_BYTES = 52 * FEW_EVENTS + 512;

// The step table has a slot for each step. Between calls every slot's sum, count and cursor are 0.
/** The last row that held the step: positive when counting, negative when delivering. */
export const STAMP = 0;
/** The step's support; when delivering, how far a position moves its cursor. */
export const SUM = 1;
export const COUNT = 2;
/** Where the step's next position goes; when copying, what its item becomes. */
export const CURSOR = 3;
export const SLOT_WORDS = 4;

// The header of a mask kernel's list. The last four words are the same in every list over one table.
export const ROWS = 0;
export const COLUMN_BYTES = 1;
/** The itemset kernel's: the pattern's last itemset as a mask, and the address of each item's step. */
export const LAST_ITEMSET = 2;
export const ITEM_STEPS = 3;
export const TEXT = 4;
export const MASKS = 5;
export const TEXT_BYTES = 6;
export const SCRATCH = 7;
export const HEADER_BYTES = 32;

// The set kernel's scratch: a mask of items, then a support for each bit, and a spare word.
export const MOST_PLANES = 8;
export const SET_SUMS = MOST_PLANES;
export const SET_SCRATCH_WORDS = SET_SUMS + 32 * MOST_PLANES + 1;

/** The place kernel: the rows of a stripe, and the most that one row weighs. */
export const STRIPE = 32;
export const HEAVIEST_ROW = 127;
/** A place in a row is a signed byte, and one value stands for none. */
export const LONGEST_BYTE_ROW = 126;

// The header of an entry of the subtree cache.
/** The copy of the rows that its key is about, and the key's address and bytes. */
export const ENTRY_COPY = 0;
export const ENTRY_KEY = 1;
export const ENTRY_SIZE = 2;
/** The bytes of its extension records whose subtrees are not finished. */
export const ENTRY_MISSING = 3;
/** The entry that waits for it, or 0, and where its record is among that one's. */
export const ENTRY_PARENT = 4;
export const ENTRY_LINK = 5;
/** The patterns below it, as far as they are finished. It stops at the most that matters. */
export const ENTRY_PATTERNS = 6;
export const ENTRY_WORDS = 7;

// The column counter, in bytes: a column, and the rows that it has.
export const COLUMN_SIZE = 1024;
/** From one column to the next. A power of 2 would put a row's bytes in few sets of the processor's cache. */
export const COLUMN_STRIDE = COLUMN_SIZE + 64;
export const BIT_ROWS = 8 * COLUMN_SIZE;
/** In a row counter a row has no weight, so a sequence is added as often as it occurs, up to this. */
export const MOST_COPIES = 4;

// The pair counter: the most items, rows at a time, and events in a row.
export const PAIR_ITEMS = 32;
export const PAIR_ROWS = 8192;
export const LONGEST_PAIR_ROW = 253;
/** It counts each of a plane's 128 bits in two bytes. */
export const PLANE_COUNT_BYTES = 256;

// The thread's reserved bytes: 8 words for results, an extension record for a single step, and 16 byte shuffles.
export const LONE_EXTENSION = 8;
export const SHUFFLES = 16;
