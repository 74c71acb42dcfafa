import { publicName } from '../io/locations.js';
import { checkLayer, type Layer, type Options, resolveOptions } from './resolve.js';
import { type Command, flagOf, OPTIONS, type OptionName, variableOf } from './table.js';

/** What a job file or the variables give one command. Other commands may read the same place. */
export interface SharedLayer {
  /** Undefined for the variables. */
  file?: string;
  /** All the options that are set there, those of other commands too. */
  names: OptionName[];
  layer: Layer;
  warnings: string[];
}

/** All that a user has set for a run, checked, and not yet put together. */
export interface Settings {
  /** The weakest first. */
  shared: SharedLayer[];
  /** The flags, or the options of a call. */
  own: Layer;
  warnings: string[];
}

/** A run's options, what of them the user set, and what looked like a slip. */
export interface Resolved {
  options: Options;
  given: Layer;
  /** Set for `mine` if its output is named by a job file or variable that also serves `match`. */
  sharesOutput?: boolean;
  warnings: string[];
}

export const WRITTEN_PLACES = ['output', 'report', 'state'] as const;
export type WrittenPlace = (typeof WRITTEN_PLACES)[number];

export const layersOf = ({ shared, own }: Settings): Layer[] => [...shared.map(({ layer }) => layer), own];

export function hasOptionOf(names: OptionName[], one: Command, notOther: Command): boolean {
  return names.some((name) => OPTIONS[name].commands.includes(one) && !OPTIONS[name].commands.includes(notOther));
}

/** Checks what a job `file` sets, or without one the variables, and keeps what is meant for `command`. */
export function checkShared(command: Command, values: object, file?: string): SharedLayer {
  const [label, prefix] = file === undefined ? [variableOf, ''] : [String, `${file}: `];
  const layer = checkLayer(command, values, label, { shared: true, prefix });
  const names = Object.keys(values) as OptionName[];
  const warnings: string[] = [];
  // Only another command can be meant, as inspect has no such form.
  if (command === 'inspect' && layer.to !== 'ndjson' && layer.to !== 'table') delete layer.to;
  // Files and scripts set these for mine, and count on rules to pass over them.
  for (const name of ['top', 'endsWith'] as const) {
    if (command !== 'rules' || layer[name] === undefined) continue;
    delete layer[name];
    if (hasOptionOf(names, 'mine', command)) continue;
    warnings.push(`${prefix}${label(name)} is taken to be for mine; to apply it to rules, give ${flagOf(name)}`);
  }
  return { file, names, layer, warnings };
}

/** Whether a command would write to a place that may have been named for `mine`. */
export function inheritsPlaces(command: Command, { shared, own }: Settings): boolean {
  const isInherited = (place: WrittenPlace): boolean => !own[place] && shared.some(({ layer }) => layer[place]);
  return command !== 'mine' && WRITTEN_PLACES.some(isInherited);
}

const ENDING = /\.(csv|tsv|spmf|parquet|xlsx?|html?|pdf|png|svg|zip|zst|bz2|xz)(\.gz)?$/i;

/** The name of an output never chooses its form, so one that promises another form is probably a slip. */
function outputNameWarnings(command: Command, given: Layer): string[] {
  const name = publicName(given.output ?? '');
  if (given.to === 'parquet' && !given.countOnly && name.endsWith('.gz')) {
    return [
      `${name} is gzipped as a whole, which readers of Parquet refuse; leave out .gz, as its pages are compressed`,
    ];
  }
  const ending = ENDING.exec(name)?.[1].toLowerCase();
  if (!ending) return [];
  if (/zip|zst|bz2|xz/.test(ending))
    return [`${name} is not compressed as its name says; end the name in .gz for gzip`];
  if (command === 'view') return ending.startsWith('htm') ? [] : [`${name} is written as HTML; end its name in .html`];
  if (given.to !== undefined && !given.countOnly) return [];
  const isFixed = command === 'inspect' || given.countOnly;
  const form = ['csv', 'parquet', 'spmf'].includes(ending) ? ending : undefined;
  const remedy = isFixed ? 'end its name in .json' : form ? `give --to ${form}` : 'choose a form with --to';
  return [`${name} is written as ${isFixed ? 'JSON' : 'NDJSON'}, whatever its name; ${remedy}`];
}

/** `defaults` lie below all that the user has set. */
export function resolveSettings(command: Command, settings: Settings, defaults: Layer = {}): Resolved {
  const layers = layersOf(settings);
  const given: Layer = Object.assign({}, ...layers);
  const options = resolveOptions(command, defaults, ...layers);
  const warnings = [...settings.shared, settings].flatMap(({ warnings }) => warnings);
  const names = settings.shared.flatMap((shared) => shared.names);
  const isShared = settings.shared.some(({ layer }) => layer.output && layer.output === options.output);
  const sharesOutput = command === 'mine' && isShared && hasOptionOf(names, 'match', 'mine');
  return { options, given, sharesOutput, warnings: [...warnings, ...outputNameWarnings(command, given)] };
}
