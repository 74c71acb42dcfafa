import { type Notation, spellBetweenArrows } from './notation.js';

/** `"{a, b} -> {c}",5,3`. Every pattern starts with a brace, so no item can make its cell a formula. */
export const csv: Notation = {
  header: 'pattern,support,length\n',
  spell: (item) => spellBetweenArrows(item).replaceAll('"', '""'),
  single: ['{', '}'],
  several: ['{', '}'],
  betweenItems: ', ',
  betweenItemsets: ' -> ',
  before: ['"'],
  after: ['",', { figure: 'support', width: 0 }, ',', { figure: 'length', width: 0 }, '\n'],
};
