// What TypeScript and the loops of the assembly folders share of a row's record (see row-record.ts). Both compile this file.

/** In place of an id's length: three bytes with the length follow, or the id is a trace's (see traces.ts). */
export const LONG_ID = 0xff;
export const TRACE_ID = 0;
export const TRACE_ID_HEADER = 13;

/** A record's flags, above those of the time's interpretations. */
export const STARTS_ITEMSET = 8;
export const SAME_ROW = 16;
export const HAS_HEADER = 32;
/** Two bits for the kind of its time: 0 for none, or one more than its index in `TIME_KINDS`. */
export const KIND_SHIFT = 6;

/** In a batch of rows, each record follows its length as a little-endian word. */
export const LENGTH_BYTES = 4;

/** Before an item such as `[0,10]`, which is one or two as its whole column decides. No UTF-8 has this byte. */
export const RANGE_MARK = 0xff;
