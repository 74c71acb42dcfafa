// What row-skipper.ts and ../assembly/skip.ts share. Both compile this file. Offsets are in bytes.

/** Words: the table's separator and quote, its number of fields, and the numbers of three of them. */
export const SEPARATOR = 0;
export const QUOTE = 4;
export const WIDTH = 8;
export const ID_FIELD = 12;
export const ITEM_FIELD = 16;
export const TIME_FIELD = 20;
/** Words: the length of a time that needs no reading; how many rows the last call passed, and why it stopped. */
export const TIME_LENGTH = 24;
export const PASSED = 28;
export const CAUSE = 32;
export const ODD_ROW = 0;
export const OTHER_TIME = 1;
export const TEXT_END = 2;
/** The least and the most that each byte of such a time may be. */
export const LONGEST_TIME = 32;
export const LEAST = 48;
export const MOST = LEAST + LONGEST_TIME;
/** For each last byte, a word with a bit for each length of a needed item. */
export const LENGTHS = MOST + LONGEST_TIME;
/** The address before each field of the row at hand, and that of its end. */
export const MOST_WIDTH = 1023;
export const BOUNDS = LENGTHS + 4 * 256;
export const TEXT = BOUNDS + 4 * (MOST_WIDTH + 1);
export const TEXT_BYTES = 16 * 1024;
/** Zeros follow the text. */
export const SKIPPER_BYTES = TEXT + TEXT_BYTES + 2 * LONGEST_TIME;
