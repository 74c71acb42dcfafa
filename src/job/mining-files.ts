import { outputExists } from '../io/destinations/open.js';
import { isLasting, mediumOf } from '../io/locations.js';
import { resolveSources } from '../io/sources/resolve.js';
import type { JobContext } from '../memory/job-context.js';
import { searching } from '../options/categories/searching.js';
import { times } from '../options/categories/times.js';
import { fillOptions, type Options } from '../options/resolve.js';
import {
  hasOptionOf,
  layersOf,
  type Settings,
  type SharedLayer,
  WRITTEN_PLACES,
  type WrittenPlace,
} from '../options/settings.js';
import type { Command, OptionName } from '../options/table.js';
import { stateLocation } from './if-changed.js';
import { withJob } from './open-job.js';
import { keysIn, readStart } from './read-report.js';

/** What lies where a command would write. `counts` are patterns with supports, which `match --count` writes too. */
type Content = 'mined' | 'other' | 'nothing' | 'counts' | 'unreadable';

/** The first line of each form that `mine` writes. */
const MINED_LINE =
  /^\{"pattern":|^\{"patterns":\d+\}$|^pattern,support,length|^ +support (?! *confidence)| -1 #SUP: \d+(?!.*#CONF)/;
/** What a comparison's line of NDJSON has beside those. */
const COMPARED_LINE = /,"target":\{/;

const isThreshold = (name: OptionName): boolean => name === 'minSupport' || name === 'minCount';

/** `inspect` takes these only to forecast a mining job. */
const isForForecast = (name: OptionName): boolean =>
  name in times || (name in searching && !isThreshold(name)) || ['sort', 'countOnly', 'maxPatterns'].includes(name);

function contentOf(command: string, options: Options, place: WrittenPlace, text: string): Content {
  if (text === '') return 'nothing';
  if (place === 'output') {
    const [line] = text.split('\n', 1);
    if (!MINED_LINE.test(line) || (command === 'compare' && COMPARED_LINE.test(line))) return 'other';
    return options.count && options.patterns !== options.output ? 'counts' : 'mined';
  }
  const { command: named, figures } = keysIn(text);
  // A state of 0.1.0 names no command, but only mining has both of these figures.
  const author = named ?? ('minCount' in Object(figures) && 'patterns' in Object(figures) ? 'mine' : undefined);
  return author !== command && (author === 'mine' || author === 'compare') ? 'mined' : 'other';
}

async function lookAt(command: Command, options: Options, place: WrittenPlace, job: JobContext): Promise<Content> {
  const location = options[place] as string;
  if (!isLasting(location)) return 'other';
  // A URL that is signed for PUT cannot be read.
  if (mediumOf(location) === 'http') return 'unreadable';
  try {
    if (!(await outputExists(location, options, job))) return 'nothing';
    const [source] = await resolveSources([location], options, job);
    return contentOf(command, options, place, await readStart(source));
  } catch {
    job.signal.throwIfAborted();
    return 'unreadable';
  }
}

/** Whether `mine` has left its state beside the output, as it does for a job file that `match` could take for its own. */
async function isMarked(command: Command, options: Options, job: JobContext): Promise<boolean> {
  const { output } = options;
  if (command !== 'match' || !output || !isLasting(output) || mediumOf(output) === 'http') return false;
  return (await lookAt(command, { ...options, state: stateLocation(output, {}) }, 'state', job)) === 'mined';
}

/** Those of a layer's places that are a mining job's. What is stored decides wherever it can, and else the options do. */
async function minedPlaces(
  command: Command,
  options: Options,
  shared: SharedLayer,
  all: OptionName[],
  places: WrittenPlace[],
  job: JobContext,
): Promise<WrittenPlace[]> {
  const contents: Content[] = [];
  for (const place of places) contents.push(await lookAt(command, options, place, job));
  const hasMined = contents.includes('mined') || (places.includes('output') && (await isMarked(command, options, job)));
  const suitsMine = hasOptionOf(all, 'mine', command) || (command === 'inspect' && all.some(isForForecast));
  const suitsOwn = hasOptionOf(all, command, 'mine');
  const looksMined = hasMined || (suitsMine && !suitsOwn);
  const hasThreshold = all.some(isThreshold);
  const isMining: Record<Content, boolean> = {
    mined: true,
    other: false,
    counts: looksMined,
    // Variables are often set for a whole script, and a place for one command in it.
    nothing: looksMined && shared.file !== undefined,
    unreadable: hasMined || suitsMine || (hasThreshold && !suitsOwn),
  };
  return places.filter((_, at) => isMining[contents[at]]);
}

/** Takes a mining job's result, report and state out of what another command inherits from a job file or variables. */
export async function spareMiningFiles(command: Command, settings: Settings, signal?: AbortSignal): Promise<Settings> {
  const layers = layersOf(settings);
  const options = fillOptions(...layers);
  const all = settings.shared.flatMap(({ names }) => names);
  const spared: OptionName[] = [];
  const warnings = [...settings.warnings];
  const lookAtAll = async (job: JobContext): Promise<void> => {
    for (const shared of settings.shared) {
      const named = WRITTEN_PLACES.filter((place) => layers.findLast((layer) => layer[place]) === shared.layer);
      const places = await minedPlaces(command, options, shared, all, named, job);
      if (places.length === 0) continue;
      spared.push(...places);
      const what = places.join(', ').replace(/, (?=\w+$)/, ' and ');
      const remedy = `give ${places.map((place) => `--${place}`).join(', ')} to write elsewhere`;
      warnings.push(`${command} leaves alone the mining job's ${what} in ${shared.file ?? 'the variables'}; ${remedy}`);
    }
  };
  await withJob(options, lookAtAll, { signal });
  if (spared.includes('output')) spared.push('ifChanged', 'state');
  const shared = settings.shared.map(({ layer, ...rest }) => ({
    ...rest,
    layer: Object.fromEntries(Object.entries(layer).filter(([name]) => !spared.includes(name as OptionName))),
  }));
  return { ...settings, shared, warnings };
}
