// The size of a sequence's header, which header.ts describes. The loops of the assembly folders compile this file too.

export const HEADER_WORDS = 2;
export const HEADER_BYTES = 4 * HEADER_WORDS;
