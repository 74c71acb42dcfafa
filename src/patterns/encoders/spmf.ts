import { hasUnseen, type Notation, quote } from './notation.js';

/** What a reader that splits at white space would lose, or take for an end mark, a comment, a time or a quoted item. */
const MISREAD = /^$| |^-\d+$|^[#%@"]|^<\d+>$|^==>$/;

/** `a b -1 c -1 #SUP: 5`, as SPMF writes patterns. */
export const spmf: Notation = {
  header: '',
  spell: (item) => (MISREAD.test(item) || hasUnseen(item) ? quote(item).replaceAll(' ', '\\u0020') : item),
  single: ['', ' -1'],
  several: ['', ' -1'],
  betweenItems: ' ',
  betweenItemsets: ' ',
  before: [],
  after: [' #SUP: ', { figure: 'support', width: 0 }, '\n'],
};
