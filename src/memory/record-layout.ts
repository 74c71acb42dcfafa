// A record as a sorter stores it: its length and then its bytes. The loops of the assembly folders compile this file too.

/** The length is one byte, or this and a little-endian word. */
export const LONG = 255;
