import { OPTION_NAMES, OPTIONS, type OptionName, variableOf } from '../options/table.js';
import { nearestWord } from '../runtime/suggestion.js';

/** What Kubernetes sets in every pod beside a service named seqmine. */
const SERVICE_VARIABLE = /^SEQMINE_(PORT|SERVICE)(_|$)/;

function readValue(name: OptionName, text: string): unknown {
  const { arity } = OPTIONS[name].kind;
  if (arity === 'switch' && /^(1|true|yes|on)$/i.test(text)) return true;
  if (arity === 'switch' && /^(0|false|no|off)$/i.test(text)) return false;
  if (arity !== 'list' || !text.startsWith('[')) return text;
  try {
    return JSON.parse(text);
  } catch {
    // A glob may start with a bracket too.
    return text;
  }
}

/**
 * The options that `SEQMINE_*` variables set, as yet unchecked. An empty variable counts as unset. An unknown one may be
 * a wrapping script's, so it is only warned of, and only if it looks like a slip.
 */
export function readVariables(variables: NodeJS.ProcessEnv, warn: (message: string) => void): Record<string, unknown> {
  const values: Record<string, unknown> = {};
  for (const variable of Object.keys(variables)) {
    const text = variable.startsWith('SEQMINE_') && !SERVICE_VARIABLE.test(variable) && variables[variable];
    if (!text) continue;
    const name = OPTION_NAMES.find((name) => variableOf(name) === variable);
    if (name) values[name] = readValue(name, text);
    const meant = !name && nearestWord(variable, OPTION_NAMES.map(variableOf));
    if (meant) warn(`${variable} is no option and has no effect; did you mean ${meant}?`);
  }
  return values;
}
