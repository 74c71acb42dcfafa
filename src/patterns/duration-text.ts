const LARGE_UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['m', 60],
  ['s', 1],
] as const;
const SMALL_UNITS = [
  ['s', 1],
  ['ms', 1e3],
  ['us', 1e6],
  ['ns', 1e9],
] as const;

/** For a person: the two largest units, as in `1h 32m`, or three digits below a minute. Other units stay as numbers. */
export function spellDuration(value: number, isSeconds: boolean): string {
  if (!isSeconds) return String(Number.isInteger(value) || value >= 1e5 ? Math.round(value) : +value.toPrecision(6));
  if (value === 0) return '0s';
  const short = +value.toPrecision(3);
  if (short < 60) {
    const [name, perSecond] = SMALL_UNITS.find(([, perSecond]) => short * perSecond >= 1) ?? SMALL_UNITS[3];
    return `${+(short * perSecond).toPrecision(3)}${name}`;
  }
  const largest = (seconds: number): number => LARGE_UNITS.findIndex(([, size]) => seconds >= size);
  const step = LARGE_UNITS[largest(Math.max(60, value)) + 1][1];
  const rounded = Math.round(value / step) * step;
  const [[name, size], [nextName, nextSize]] = LARGE_UNITS.slice(largest(rounded));
  const rest = (rounded % size) / nextSize;
  return `${Math.floor(rounded / size)}${name}${rest > 0 ? ` ${rest}${nextName}` : ''}`;
}
