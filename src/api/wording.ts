import { flagOf, OPTION_NAMES, OPTIONS, type OptionName } from '../options/table.js';

/** The parts of a message that are not its own prose, whatever they hold. */
const VERBATIM = [
  // Quoted data, and what has been reworded already.
  /"(?:[^"\\]|\\.)*"|`[^`]*`/,
  // A command for the shell: one of ours, or any that a remedy ends in.
  /\bseqmine (?:mine|inspect|match|funnel|rules|view|compare|worker)\b[^;]*|(?<=; [^;]*: )[a-z\d]+ [-"'a-z].*/,
  // Names from a header.
  /\bthe (?:columns|fields) are [^;]*/,
];
/** A flag that stands alone, as none in a path does, and the word after it. */
const FLAG =
  /(?<=^|[ (])(?<flag>--[a-z][a-z-]*)(?=$|[ ,;)]|[.:](?: |$)|'s)(?: (?<word>[\w%.]*[\w%])(?=$|[ ,;:)]|\.$))?/;

const escaped = (text: string): string => text.replace(/[^\w ]/g, '\\$&');

/** Whether `word` must be the option's value. After an option that takes any text, it may as well be prose. */
function isValue(name: OptionName, word: string): boolean {
  const schema = OPTIONS[name].kind.schema();
  return schema.safeParse(word).success && !schema.safeParse('and').success;
}

function optionFor(flag: string, word: string | undefined): string | undefined {
  const after = word === undefined ? '' : ` ${word}`;
  const name = OPTION_NAMES.find((name) => flagOf(name) === flag);
  if (!name) {
    const opposite = OPTION_NAMES.find((name) => flagOf(name) === flag.replace('--no-', '--'));
    return opposite && `\`${opposite}: false\`${after}`;
  }
  if (word === undefined || word === OPTIONS[name].word) return `\`${name}\``;
  if (!isValue(name, word)) return `\`${name}\`${after}`;
  return `\`${name}: ${Number.isNaN(Number(word)) ? `'${word}'` : word}\``;
}

/**
 * Messages are written once, for the command. This names their flags as a program would: `--min-count 5` becomes
 * `minCount: 5`. The text of `given`, the caller's options, stays as it is wherever a message repeats it.
 */
export function inLibraryTerms(message: string, given: object): string {
  if (!message.includes('--')) return message;
  const texts = Object.values(given)
    .flat()
    .filter((value) => typeof value === 'string' && value.includes('--'))
    .sort((a, b) => b.length - a.length);
  const parts = new RegExp([...texts.map(escaped), ...[...VERBATIM, FLAG].map(({ source }) => source)].join('|'), 'g');
  return message.replace(parts, (text, flag, word) => (flag && optionFor(flag, word)) ?? text);
}
