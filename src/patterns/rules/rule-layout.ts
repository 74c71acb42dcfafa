import type { Layout } from '../../results/layout.js';
import type { RuleRow } from './rule-join.js';

export const RULE_LAYOUT: Layout<RuleRow> = {
  columns: [
    { name: 'antecedent', type: 'pattern', spmf: '' },
    { name: 'consequent', type: 'itemset', spmf: ' ==> ' },
    { name: 'support', type: 'count', spmf: ' #SUP: ' },
    { name: 'confidence', type: 'number', spmf: ' #CONF: ' },
    { name: 'lift', type: 'number', isOptional: true, spmf: ' #LIFT: ' },
  ],
  table: {
    figures: [
      { heading: 'support', width: 10 },
      { heading: 'confidence', width: 10, cell: ({ confidence }) => `${(100 * confidence).toFixed(1)}%` },
      { heading: 'lift', width: 10, cell: ({ lift }) => lift?.toFixed(2) ?? '' },
    ],
    gap: 2,
    subject: 'rule',
  },
};
