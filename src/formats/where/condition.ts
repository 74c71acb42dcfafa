import { messageOf, SeqmineError } from '../../runtime/errors.js';
import { compileExpression } from '../../runtime/expressions.js';
import { excerpt } from '../excerpt.js';

export type Operator = '=' | '!=' | '~' | '!~' | '<' | '<=' | '>' | '>=';

/** A condition on one column of a row, as plain data. */
export interface Condition {
  column: string;
  operator: Operator;
  value: string;
  /** The flag and the text as given, for messages. */
  label: string;
}

const CONDITION = /^\s*(?:"([^"]+)"|([^\s=~<>].*?))(\s*)(!=|!~|<=|>=|==|[=~<>])(.*)$/s;

export const isCondition = (text: string): boolean => /[=~<>]/.test(text) && !/^"[^"]+"$/.test(text);

/** Reads `status=200`. The first operator ends the column's name, unless that is in double quotes. */
export function parseCondition(text: string, flag = '--where'): Condition {
  const label = `${flag} ${excerpt(text)}`;
  const parts = CONDITION.exec(text);
  if (!parts || text.startsWith('!=')) {
    const remedy = "write a column, one of = != ~ !~ < <= > >=, and a value, in quotes for the shell: 'status>=400'";
    throw new SeqmineError('usage', `${label} is not a condition; ${remedy}`);
  }
  const [, quoted, bare, space, sign, rest] = parts;
  const operator = (sign === '==' ? '=' : sign) as Operator;
  if (sign === '<' && rest.startsWith('>')) throw new SeqmineError('usage', `${label} has <>; write != for that`);
  const condition = { column: quoted ?? bare, operator, value: space ? rest.trim() : rest, label };
  if (operator.endsWith('~')) expressionOf(condition);
  return condition;
}

export function expressionOf({ value, label }: Condition): RegExp {
  try {
    return compileExpression(value);
  } catch (error) {
    throw new SeqmineError('usage', `${label} has no valid regular expression: ${messageOf(error)}`);
  }
}
