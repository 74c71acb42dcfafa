export { hasUnseen, quote, spellBetweenArrows, visible } from '../../results/notation.js';
