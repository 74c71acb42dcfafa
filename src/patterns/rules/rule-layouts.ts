import { csv } from '../encoders/csv.js';
import { type Notation, spellItemsets } from '../encoders/notation.js';
import { spmf } from '../encoders/spmf.js';
import { table } from '../encoders/table.js';
import type { Rule, SpelledRule } from './rule-join.js';

interface RuleLayout {
  header: string;
  line(rule: SpelledRule): string;
}

export function parseRule({ antecedent, consequent, support, confidence, lift }: SpelledRule): Rule {
  const rule = { antecedent: JSON.parse(`[${antecedent}]`), consequent: JSON.parse(consequent), support, confidence };
  return lift === undefined ? rule : { ...rule, lift };
}

function inNotation(notation: Notation, header: string, line: (rule: SpelledRule) => string): RuleLayout {
  return {
    header,
    line(rule) {
      const { antecedent, consequent } = parseRule(rule);
      return line({
        ...rule,
        antecedent: spellItemsets(notation, antecedent),
        consequent: spellItemsets(notation, [consequent]),
      });
    },
  };
}

const columns = (...cells: string[]): string => cells.map((cell) => cell.padStart(10)).join('  ');

export const RULE_LAYOUTS = {
  ndjson: {
    header: '',
    line: ({ antecedent, consequent, support, confidence, lift }) =>
      `{"antecedent":[${antecedent}],"consequent":${consequent},"support":${support},"confidence":${confidence}${lift === undefined ? '' : `,"lift":${lift}`}}\n`,
  },
  csv: inNotation(
    csv,
    'antecedent,consequent,support,confidence,lift\n',
    (rule) => `"${rule.antecedent}","${rule.consequent}",${rule.support},${rule.confidence},${rule.lift ?? ''}\n`,
  ),
  spmf: inNotation(
    spmf,
    '',
    ({ antecedent, consequent, support, confidence, lift }) =>
      `${antecedent} ==> ${consequent} #SUP: ${support} #CONF: ${confidence}${lift === undefined ? '' : ` #LIFT: ${lift}`}\n`,
  ),
  table: inNotation(
    table,
    `${columns('support', 'confidence', 'lift')}  rule\n`,
    ({ antecedent, consequent, support, confidence, lift }) =>
      `${columns(`${support}`, `${(100 * confidence).toFixed(1)}%`, lift?.toFixed(2) ?? '')}  ${antecedent} -> ${consequent}\n`,
  ),
} satisfies Record<string, RuleLayout>;
