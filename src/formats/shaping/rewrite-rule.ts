import { messageOf, SeqmineError } from '../../runtime/errors.js';
import { compileExpression, type Replacement } from '../../runtime/expressions.js';
import { excerpt } from '../excerpt.js';

const ARROW = '=>';

/** What in a replacement was meant as a group, and would be written as it stands. */
function misspelledGroup(expression: RegExp, text: string): string | undefined {
  // The empty first alternative matches at once, with a place for each group.
  const match = new RegExp(`|${expression.source}`, expression.flags).exec('') as RegExpExecArray;
  const groups = match.length - 1;
  for (const [written, number, name, escaped] of text.matchAll(/\$\$|\$(0?[1-9]|0)|\$<([^>]*)>|\\([1-9])/g)) {
    if (number === '0') return 'write $& for the whole match, or $$ for a dollar sign';
    if (Number(number) > groups || (name !== undefined && !(name in (match.groups ?? {})))) {
      return `the expression has no group for ${written}; put one in parentheses, or write $$ for a dollar sign`;
    }
    if (Number(escaped) <= groups) return `write $${escaped} for a group, not ${written}`;
  }
  return undefined;
}

/** Reads `REGEX=>TEXT`. Either side may hold an arrow too, so the first that follows a whole expression parts them. */
export function parseRewrite(rule: string): Replacement {
  let cause: string | undefined;
  for (let at = rule.indexOf(ARROW); at > 0; at = rule.indexOf(ARROW, at + 1)) {
    let expression: RegExp;
    try {
      expression = compileExpression(rule.slice(0, at), 'g');
    } catch (error) {
      cause ??= `the regular expression is not valid: ${messageOf(error)}`;
      continue;
    }
    const text = rule.slice(at + ARROW.length);
    cause = misspelledGroup(expression, text);
    if (cause === undefined) return { expression, text };
    break;
  }
  cause ??= "write 'REGEX=>TEXT', in single quotes, such as '/\\d+=>/:id'";
  throw new SeqmineError('usage', `--rewrite ${excerpt(rule)}: ${cause}`);
}
