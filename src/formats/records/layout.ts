// The constants of a sequence's record, which records.ts describes. The loops in ../assembly compile this file too.

export const PREFIX_BYTES = 8;
export const NO_ID = -1;
export const FAULT = -2;
/** The least byte that is no event's shape. */
export const HEADER_MARK = 0xfa;
export const WHOLE_TIME = 0xfb;
export const NANO_TIME = 0xfc;
export const LONG_TIME = 0xfd;
export const LONG_SHAPE = 0xfe;
export const EMPTY_MARK = 0xff;
