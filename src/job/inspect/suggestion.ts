import { type RecordedOptions, type RecordedValue, recordOptions } from '../../options/record.js';
import type { Options } from '../../options/resolve.js';
import { flagOf, OPTIONS, type OptionName } from '../../options/table.js';

/** These decide no result, but the input cannot be reached without them. */
const ACCESS_OPTIONS = ['endpoint', 'noSignRequest', 'requesterPays'] as const;

function shellWord(word: string): string {
  return /^[\w%+,./:@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** A URL may hold a password or a signature. */
const withoutSecrets = (place: string): string => (/^https?:.*[?@]/i.test(place) ? 'URL' : place);

function flagsOf([name, value]: [string, RecordedValue | undefined]): string[] {
  const flag = flagOf(name);
  if (typeof value === 'boolean') return [value ? flag : `--no-${flag.slice(2)}`];
  const values = [value ?? []].flat().map((one) => withoutSecrets(String(one)));
  const words = OPTIONS[name as OptionName].kind.arity === 'list' || value === undefined ? values : [values.join(',')];
  return words.map((word) => `${flag}${word.startsWith('-') ? '=' : ' '}${shellWord(word)}`);
}

/** For a POSIX shell: `command` on the input of this run, read in the same way, and with `guessed` where nothing was given. */
export function suggestCommand(command: 'mine' | 'summarize', options: Options, guessed: RecordedOptions = {}): string {
  const given = Object.entries(recordOptions(options)).filter(
    ([name]) => name !== 'to' && OPTIONS[name as OptionName].commands.includes('summarize'),
  );
  const access = ACCESS_OPTIONS.filter((name) => options[name]).map((name) => [name, options[name]]);
  const flags: RecordedOptions = Object.fromEntries([...given, ...access, ...Object.entries(guessed), ...given]);
  return [
    `seqmine ${command}`,
    ...options.input.map((place) => shellWord(withoutSecrets(place).replace(/^-(?=.)/, './-'))),
    ...Object.entries(flags).flatMap(flagsOf),
    ...(command === 'mine' ? ['--min-length 2 --max-length 4 --top 20'] : []),
    '--to table',
  ].join(' ');
}
