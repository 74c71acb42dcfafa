import { type Command, flagOf, OPTION_NAMES, OPTIONS, type OptionName } from '../options/table.js';
import { SeqmineError } from '../runtime/errors.js';
import { suggest } from '../runtime/suggestion.js';

export interface Arguments {
  /** Option values in camel case, as yet unchecked. The words without a flag are `input`. */
  values: Partial<Record<OptionName, string | string[] | boolean>>;
  help?: '-h' | '--help';
  warnings: string[];
}

interface Flag {
  name: OptionName;
  /** What a switch sets its option to. */
  turns?: boolean;
}

/** Every switch has an opposite, so that a flag can undo a variable or a job file. */
function oppositeOf(flag: string): string {
  return flag.startsWith('--no-') ? `--${flag.slice(5)}` : `--no-${flag.slice(2)}`;
}

function allFlags(): Map<string, Flag> {
  const flags = new Map<string, Flag>();
  for (const name of OPTION_NAMES) {
    const { kind, short } = OPTIONS[name];
    const flag = flagOf(name);
    flags.set(flag, { name, turns: kind.arity === 'switch' ? true : undefined });
    if (kind.arity === 'switch') flags.set(oppositeOf(flag), { name, turns: false });
    if (short) flags.set(`-${short}`, { name });
  }
  return flags;
}

const refusal = (message: string): SeqmineError => new SeqmineError('usage', message);

/** It shows no value, as one may be a URL with a secret. */
function warnOfRepeat(name: OptionName): string {
  const joinsColumns = name === 'id' || name === 'item' || name === 'time' || name === 'columns';
  const remedy = joinsColumns ? `for several columns, write ${flagOf(name)} A,B` : 'give it once';
  return `${flagOf(name)} takes one value and was given more, of which only the last counts; ${remedy}`;
}

/** Reads the words after the command. A flag that is repeated adds to a list, and otherwise the last one counts, with a warning. */
export function parseArguments(command: Command, words: string[]): Arguments {
  const flags = allFlags();
  const values: Arguments['values'] = {};
  const overridden = new Set<OptionName>();
  const add = (name: OptionName, word: string): void => {
    values[name] ??= [];
    (values[name] as string[]).push(word);
  };
  for (let at = 0; at < words.length; at++) {
    const argument = words[at];
    if (argument === '--') {
      for (const input of words.slice(at + 1)) add('input', input);
      break;
    }
    if (argument === '--help' || argument === '-h') return { values, help: argument, warnings: [] };
    if (argument === '-' || !argument.startsWith('-')) {
      add('input', argument);
      continue;
    }
    const [flag, attached] = argument.split(/=(.*)/s) as [string, string | undefined];
    const known = flags.get(flag);
    if (!known) {
      const own = OPTION_NAMES.filter((name) => OPTIONS[name].commands.includes(command)).map(flagOf);
      throw refusal(`unknown flag ${flag}; ${suggest(flag, own, `seqmine ${command} --help lists the flags`)}`);
    }
    const { name, turns } = known;
    if (turns !== undefined) {
      if (attached !== undefined) throw refusal(`${flag} takes no value; its opposite is ${oppositeOf(flag)}`);
      values[name] = turns;
      continue;
    }
    // A word may start with one dash, as the item -1 does. Two mean that the word was forgotten.
    const word = attached ?? (words[at + 1]?.startsWith('--') ? undefined : words[++at]);
    if (word === undefined) throw refusal(`${flag} needs a value: ${flag} ${OPTIONS[name].word}`);
    if (OPTIONS[name].kind.arity === 'list') add(name, word);
    else {
      if ((values[name] ?? word) !== word) overridden.add(name);
      values[name] = word;
    }
  }
  return { values, warnings: [...overridden].map(warnOfRepeat) };
}
