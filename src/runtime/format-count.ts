/** `1,234,567`, without Intl, which is slow to load and follows the locale. */
export function formatCount(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');
}

const POWERS = ['million', 'billion', 'trillion'];

/** An estimated count: `4,300` or `1.2 billion`. */
export function formatRoughly(count: number): string {
  const rough = Number(count.toPrecision(2));
  if (rough < 1e6) return formatCount(rough);
  const power = Math.floor(Math.log10(rough) / 3);
  return power - 2 < POWERS.length ? `${rough / 1000 ** power} ${POWERS[power - 2]}` : rough.toExponential(0);
}

const UNITS = { years: 31_557_600, days: 86_400, h: 3600, min: 60 };

/** An estimated time: `0.4 s`, `12 min` or `3.5 days`. */
export function formatSeconds(seconds: number): string {
  const [unit, size] = Object.entries(UNITS).find(([, size]) => seconds >= 2 * size) ?? ['s', 1];
  const value = seconds / size;
  return `${value < 10 ? Math.max(0.1, value).toFixed(1) : formatRoughly(value)} ${unit}`;
}
