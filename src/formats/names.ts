import { FORMATS, type FormatName } from './formats.js';

export type { FormatName };

/** The values of `--format`. */
export const FORMAT_NAMES = Object.keys(FORMATS) as [FormatName, ...FormatName[]];
