import { type Notation, spellBetweenArrows } from './notation.js';

/** Rows stream, so the width cannot follow the data. This one holds any support below ten billion. */
const SUPPORT_WIDTH = 10;

/** Columns for a person at a terminal. */
export const table: Notation = {
  header: `${'support'.padStart(SUPPORT_WIDTH)}  pattern\n`,
  spell: spellBetweenArrows,
  single: ['', ''],
  several: ['{', '}'],
  betweenItems: ', ',
  betweenItemsets: ' -> ',
  before: [{ figure: 'support', width: SUPPORT_WIDTH }, '  '],
  after: ['\n'],
};
