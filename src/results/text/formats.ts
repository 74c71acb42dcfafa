import type { TextFormatName } from '../layout.js';
import { csv } from './csv.js';
import type { TextFormat } from './format.js';
import { ndjson } from './ndjson.js';
import { spmf } from './spmf.js';
import { table } from './table.js';

export const TEXT_FORMATS: Record<TextFormatName, TextFormat> = { ndjson, csv, spmf, table };
