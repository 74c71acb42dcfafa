// The offsets of ../layout.ts, in bytes.
import * as layout from '../layout';

export const STEP: usize = 4 * layout.STEP;
export const SUPPORT: usize = 4 * layout.SUPPORT;
export const SIZE: usize = 4 * layout.SIZE;
export const TAG: usize = 4 * layout.TAG;
export const LIST: usize = 4 * layout.LIST;
export const WEIGHT: usize = 4 * layout.WEIGHT;
export const DEADLINE: usize = 4 * layout.DEADLINE;
export const STAMP: usize = 4 * layout.STAMP;
export const SUM: usize = 4 * layout.SUM;
export const COUNT: usize = 4 * layout.COUNT;
export const CURSOR: usize = 4 * layout.CURSOR;
export const ROWS: usize = 4 * layout.ROWS;
export const COLUMN_BYTES: usize = 4 * layout.COLUMN_BYTES;
export const LAST_ITEMSET: usize = 4 * layout.LAST_ITEMSET;
export const ITEM_STEPS: usize = 4 * layout.ITEM_STEPS;
export const TEXT: usize = 4 * layout.TEXT;
export const MASKS: usize = 4 * layout.MASKS;
export const TEXT_BYTES: usize = 4 * layout.TEXT_BYTES;
export const SCRATCH: usize = 4 * layout.SCRATCH;
export const SHUFFLES: usize = 4 * layout.SHUFFLES;
export const SET_SUMS: usize = 4 * layout.SET_SUMS;
export const EXTENSION: usize = layout.EXTENSION_BYTES;
export const POSITION: usize = layout.POSITION_BYTES;
export const TIMED_POSITION: usize = layout.TIMED_POSITION_BYTES;
export const SLOT: usize = 4 * layout.SLOT_WORDS;
export const HEADER: usize = layout.HEADER_BYTES;
