import fc from 'fast-check';

const sameSet = (a, b) => a.every((item) => b.includes(item)) && b.every((item) => a.includes(item));

/** Shaping as the manual states it, on `{ items, time }` itemsets. */
export function shapeItemsets(itemsets, { rewrite = [], drop = [], collapseRepeats = false }) {
  const rewritten = (item) =>
    rewrite.reduce(
      (text, rule) => (text === '' ? '' : text.replace(new RegExp(rule.split('=>')[0], 'gu'), rule.split('=>')[1])),
      item,
    );
  const kept = itemsets.flatMap(({ items, time }) => {
    const left = items.map(rewritten).filter((item) => item !== '' && !drop.includes(item));
    return left.length > 0 || items.length === 0 ? [{ items: left, time }] : [];
  });
  return kept.filter(({ items }, at) => !(collapseRepeats && at > 0 && sameSet(items, kept[at - 1].items)));
}

export const shapePlainly = (sequences, shaping) =>
  sequences.map((sequence) =>
    shapeItemsets(
      sequence.map((items) => ({ items })),
      shaping,
    ).map(({ items }) => items),
  );

/** The last two rules give another result if they are applied twice. */
const RULES = ['\\d=>', '[19]+=>a', '^(.)(.+)$=>$2$1', 'é=>e😀', 'c=>', '[AC]=>G', '^=>x', 'a=>aa'];

export const shapings = fc.record({
  rewrite: fc.array(fc.constantFrom(...RULES), { maxLength: 2 }),
  drop: fc.array(fc.constantFrom('a', '9', '1', 'xa', 'é', 'G', 'label=1'), { maxLength: 2 }),
  collapseRepeats: fc.boolean(),
});
