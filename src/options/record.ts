import { publicName } from '../io/locations.js';
import { decidingOptions, type Options } from './resolve.js';
import { OPTIONS, type OptionName } from './table.js';
import type { Fraction } from './values.js';

export type RecordedValue = string | number | boolean | string[];

/** The options that decided a result, spelled as in a job file. Those at their default are left out. */
export type RecordedOptions = Partial<Record<OptionName, RecordedValue>>;

const isFraction = (value: unknown): value is Fraction => typeof (value as Fraction).denominator === 'bigint';

/** A share's denominator is a power of ten. It is given as text where a number would round it. */
function spellShare({ numerator, denominator }: Fraction): number | string {
  const places = String(denominator).length - 1;
  const digits = String(numerator).padStart(places + 1, '0');
  const decimal = `${digits.slice(0, digits.length - places)}.${digits.slice(digits.length - places)}`;
  const shortest = decimal.replace(/\.?0*$/, '');
  return String(Number(shortest)) === shortest ? Number(shortest) : shortest;
}

function spell(name: OptionName, value: unknown): RecordedValue {
  if (isFraction(value)) return spellShare(value);
  if (!OPTIONS[name].isPath) return value as RecordedValue;
  return Array.isArray(value) ? value.map(publicName) : publicName(value as string);
}

/** What a report says of a run's options. It holds no URL's password or signature. */
export function recordOptions(options: Options): RecordedOptions {
  return Object.fromEntries(decidingOptions(options).map(([name, value]) => [name, spell(name, value)]));
}
