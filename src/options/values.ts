import * as z from 'zod/mini';
import { NANOSECONDS, type TimeUnit, unitNamed } from '../formats/time/time-format.js';
import { parseDuration } from '../runtime/duration.js';

/** A kind of value that options take: how it may be written, and what it comes to once checked. */
export interface ValueKind<Written, Checked> {
  /** A switch takes no word on the command line, and a list's flag may be repeated. */
  arity: 'switch' | 'one' | 'list';
  /** Completes "... must be". */
  expects: string;
  /** Made on demand, since a run checks only the few options that it was given. */
  schema(): z.ZodMiniType<Checked, Written>;
  /** The schema of the checked value, which is what a cluster's workers are sent. */
  checked(): z.ZodMiniType<Checked>;
}

/** A share, exactly as it was written in decimal. */
export interface Fraction {
  numerator: bigint;
  denominator: bigint;
}

/** `convert` returns undefined for a value that has the right form but is out of range. */
function kind<Written, Checked>(
  expects: string,
  written: () => z.ZodMiniType<Written, Written>,
  checked: () => z.ZodMiniType<Checked>,
  convert: (value: Written) => Checked | undefined,
  arity: ValueKind<Written, Checked>['arity'] = 'one',
): ValueKind<Written, Checked> {
  const converter = (value: Written, context: z.core.ParsePayload): Checked => {
    const converted = convert(value);
    if (converted === undefined) context.issues.push({ code: 'custom', input: value });
    return converted as Checked;
  };
  return { arity, expects, checked, schema: () => z.pipe(written(), z.transform(converter)) };
}

const numberOr = (form: RegExp) => () => z.union([z.number(), z.string().check(z.regex(form))]);
const word = () => z.string().check(z.minLength(1));
const strings = () => z.array(z.string());
const fraction = () => z.strictObject({ numerator: z.bigint(), denominator: z.bigint() });
const wordOrInteger = () => z.union([word(), z.int()]);

export const onOff: ValueKind<boolean, boolean> = {
  arity: 'switch',
  expects: 'true or false',
  schema: z.boolean,
  checked: z.boolean,
};

export const text: ValueKind<string, string> = { arity: 'one', expects: 'some text', schema: word, checked: word };

export const column = kind<string | number, string>('the name or number of a column', wordOrInteger, word, String);

export const paths = kind<string | string[], string[]>(
  'a path or URL, or a list of them',
  () => z.union([word(), z.array(word())]),
  strings,
  (value) => [value].flat(),
  'list',
);

export const rewriteRules = kind<string | string[], string[]>(
  'a rule of the form REGEX=>TEXT, or a list of them',
  () => z.union([word(), z.array(word())]),
  strings,
  (value) => [value].flat(),
  'list',
);

export const typedPatterns = { ...rewriteRules, expects: 'a pattern such as a -> b, or a list of them' };

export const items = kind<string | number | (string | number)[], string[]>(
  'an item, or a list of items',
  () => z.union([z.string(), z.number(), z.array(z.union([z.string(), z.number()]))]),
  strings,
  (value) => [value].flat().map(String),
  'list',
);

export function oneOf<const Choice extends string>(...choices: Choice[]): ValueKind<Choice, Choice> {
  const schema = () => z.enum(choices);
  return { arity: 'one', expects: `one of ${choices.join(', ')}`, schema, checked: schema };
}

export function url(...schemes: string[]): ValueKind<string, string> {
  return kind<string, string>(
    `a URL that starts with ${schemes.map((scheme) => `${scheme}://`).join(' or ')}`,
    () => z.string().check(z.regex(new RegExp(`^(${schemes.join('|')})://`))),
    word,
    (value) => (URL.canParse(value) ? value : undefined),
  );
}

export function wholeNumber(least: number): ValueKind<number | string, number> {
  return kind<number | string, number>(
    `a whole number, ${least} or more`,
    () => z.union([z.int().check(z.gte(least)), z.string().check(z.regex(/^\d+$/))]),
    () => z.int().check(z.gte(least)),
    (value) => (Number.isSafeInteger(Number(value)) && Number(value) >= least ? Number(value) : undefined),
  );
}

export const trieDepth = kind<'auto' | 'full' | number | `${number}`, 'auto' | 'full' | number>(
  'auto, full or a whole number',
  () => z.union([z.enum(['auto', 'full']), z.int().check(z.gte(0)), z.string().check(z.regex(/^\d{1,9}$/))]) as never,
  () => z.union([z.enum(['auto', 'full']), z.int().check(z.gte(0))]),
  (value) => (value === 'auto' || value === 'full' ? value : Number(value)),
);

const DECIMAL = /^(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,3}))? ?(%)?$/;

/** A number is read from its shortest spelling, so 0.07 is seven hundredths and not the double next to that. */
function toFraction(value: number | string): Fraction | undefined {
  const parts = DECIMAL.exec(String(value));
  if (!parts) return undefined;
  const [, whole, decimals = '', exponent = '0', percent] = parts;
  const places = decimals.length - Number(exponent) + (percent ? 2 : 0);
  const numerator = BigInt(whole + decimals) * 10n ** BigInt(Math.max(0, -places));
  const denominator = 10n ** BigInt(Math.max(0, places));
  return { numerator, denominator };
}

function toShare(value: number | string): Fraction | undefined {
  const exact = toFraction(value);
  return exact && exact.numerator <= exact.denominator ? exact : undefined;
}

export const exactNumber = kind<number | string, Fraction>(
  'a number, 0 or more, such as 1.5',
  numberOr(DECIMAL),
  fraction,
  toFraction,
);

export const exactShare = kind<number | string, Fraction>(
  'a share above 0 and up to 1, such as 0.01 or 1%',
  numberOr(DECIMAL),
  fraction,
  (value) => (toShare(value)?.numerator ? toShare(value) : undefined),
);

export const exactShareOrZero = kind<number | string, Fraction>(
  'a share from 0 to 1, such as 0.6 or 60%',
  numberOr(DECIMAL),
  fraction,
  toShare,
);

const upToOne = () => z.number().check(z.gt(0), z.lte(1));

export const share = kind<number | string, number>(exactShare.expects, numberOr(DECIMAL), upToOne, (value) => {
  const exact = toShare(value);
  return (exact && Number(`${exact.numerator}e-${String(exact.denominator).length - 1}`)) || undefined;
});

const SIZE = /^(\d+(?:\.\d+)?) ?(?:([kKmMgGtT])([iI]?)([bB]?)|[bB]?)$/;

/** `MiB` and a lone `M` are powers of 1024, as for docker and java; `MB` is a power of 1000. */
export const size = kind<number | string, number>('a size, such as 512MiB or 2GiB', numberOr(SIZE), z.int, (value) => {
  const parts = SIZE.exec(String(value));
  if (!parts) return undefined;
  const [, amount, prefix, binary, byte] = parts;
  const power = prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0;
  const bytes = Math.floor(Number(amount) * (byte && !binary ? 1000 : 1024) ** power);
  return Number.isSafeInteger(bytes) ? bytes : undefined;
});

const STARTS_WITH_NUMBER = /^\.?\d/;
const LONGEST_TIMER_MS = 24 * 86_400_000;

/** In milliseconds. A bare number is seconds, as for timeout(1). A timer cannot wait 25 days. */
export const duration = kind<number | string, number>(
  'a time of up to 24 days, such as 90s, 30m or 1h30m',
  numberOr(STARTS_WITH_NUMBER),
  z.number,
  (value) => {
    const parsed = parseDuration(String(value), (unit) => NANOSECONDS[unitNamed(unit) as TimeUnit]);
    if (!parsed) return undefined;
    const { numerator, denominator, hasUnit } = parsed;
    const total = hasUnit ? Number(numerator) / Number(denominator * 1_000_000n) : Number(value) * 1000;
    return total > 0 && total <= LONGEST_TIMER_MS ? total : undefined;
  },
);

/** Left as text, because what a bare number means is known only once the time column has been read. */
export const timeSpan = kind<number | string, string>(
  "a time such as 30m or 1h, or a number in the time column's own unit",
  numberOr(STARTS_WITH_NUMBER),
  word,
  (value) => (STARTS_WITH_NUMBER.test(String(value)) ? String(value) : undefined),
);

/** Left as text, because how it is to be read is known only once the data's own times have been. */
export const time = kind<number | string, string>(
  "a time such as 2024-01-31, or a number in the time column's own unit",
  numberOr(/\S/),
  word,
  String,
);
