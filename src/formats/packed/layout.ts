// The symbols of a packet, which sequences.ts describes. The loops in ../assembly compile this file too.

export const END = 0;
export const END_WITH_HEADER = 1;
export const EMPTY = 2;
export const NEW_ITEM = 4;
export const FIRST_ITEM = 6;
