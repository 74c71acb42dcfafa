import { END, START, type TypedPattern } from '../formats/choosing/typed-pattern.js';
import { ARROWS, JSON_ITEMSETS, type Notation, quote, spellItemsets } from './notation.js';

/** What would be read as more than an item, outside braces. */
const RESERVED = /^!|=>|\[\s*within\b/i;

const TYPED: Notation = {
  ...ARROWS,
  spell: (item) => (item === START || item === END || RESERVED.test(item) ? quote(item) : ARROWS.spell(item)),
};

/** A typed pattern in a notation with arrows. `parsePattern` reads it back. */
export function typedText({ steps, within }: TypedPattern, notation = TYPED): string {
  const spelled = steps.map(({ kind, items, isNext }, index) => {
    const arrow = index === 0 ? '' : isNext ? ' => ' : ' -> ';
    return arrow + (kind === 'anchor' ? items[0] : (kind === 'absent' ? '!' : '') + spellItemsets(notation, [items]));
  });
  return spelled.join('') + (within === undefined ? '' : ` [within ${within}]`);
}

/** For a column that `isTyped`, as a writer with this notation takes it. */
export function spellTyped(notation: Notation, pattern: TypedPattern): string {
  if (notation === JSON_ITEMSETS) return JSON.stringify(typedText(pattern));
  return typedText(pattern, notation === ARROWS ? TYPED : notation);
}
