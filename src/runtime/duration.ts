/** An exact fraction: of nanoseconds if it `hasUnit`, and otherwise the bare number that was written. */
export interface Duration {
  numerator: bigint;
  denominator: bigint;
  hasUnit: boolean;
}

/** Reads `6`, `1.5h` or `1h30m`. Undefined if `text` is none of these, or has a unit that `nanosecondsIn` does not know. */
export function parseDuration(text: string, nanosecondsIn: (unit: string) => bigint | undefined): Duration | undefined {
  const terms = [...text.trim().matchAll(/(\d+\.?\d*|\.\d+) *([a-zµ]*) */gy)];
  if (terms.length === 0 || terms.map(([term]) => term).join('') !== text.trim()) return undefined;
  const hasUnit = terms.length > 1 || terms[0][2] !== '';
  let [numerator, denominator] = [0n, 1n];
  for (const [, number, unit] of terms) {
    const factor = hasUnit ? nanosecondsIn(unit) : 1n;
    if (factor === undefined) return undefined;
    const [whole, fraction = ''] = number.split('.');
    const scale = 10n ** BigInt(fraction.length);
    numerator = numerator * scale + BigInt(whole + fraction) * factor * denominator;
    denominator *= scale;
  }
  return { numerator, denominator, hasUnit };
}
