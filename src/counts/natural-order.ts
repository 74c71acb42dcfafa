const NUMBER = /^(-?)(\d+)(?:\.(\d+))?$/;

function compareText(a: string, b: string): number {
  const shorter = Math.min(a.length, b.length);
  for (let at = 0; at < shorter; at++) {
    if (a[at] !== b[at]) return (a.codePointAt(at) as number) - (b.codePointAt(at) as number);
  }
  return a.length - b.length;
}

/** Compares digits, not doubles, so that numbers of any length keep their order. */
function compareNumbers(a: RegExpExecArray, b: RegExpExecArray): number {
  const places = Math.max(a[3]?.length ?? 0, b[3]?.length ?? 0);
  const [x, y] = [a, b].map(([, sign, whole, fraction = '']) => BigInt(sign + whole + fraction.padEnd(places, '0')));
  return x < y ? -1 : Number(x > y);
}

/** The order of items within an itemset: decimal numbers by value, then text by code point. `007` precedes `7`. */
export function compareItems(a: string, b: string): number {
  const x = NUMBER.exec(a);
  const y = NUMBER.exec(b);
  if (x && y) return Number(a) - Number(b) || compareNumbers(x, y) || compareText(a, b);
  if (x || y) return x ? -1 : 1;
  return compareText(a, b);
}

/** The nearest double to an item that is a decimal number, else NaN. */
export function numberIn(item: string): number {
  return NUMBER.test(item) ? Number(item) : Number.NaN;
}
