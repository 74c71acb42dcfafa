// An extension record, in bytes. ../projection.ts says what the fields mean.
export const STEP: usize = 0;
export const SUPPORT: usize = 4;
export const SIZE: usize = 8;
export const TAG: usize = 12;
export const LIST: usize = 16;
export const EXTENSION: usize = 20;
