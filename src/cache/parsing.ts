import type { Dataset, InputSplit } from '../formats/dataset.js';
import type { Findings } from '../formats/findings.js';
import { isFatal, mergeFindings } from '../formats/findings.js';
import type { SplitDataset } from '../formats/splits/split-dataset.js';
import { framesOf, removeFrames } from '../memory/frames.js';
import type { JobContext } from '../memory/job-context.js';
import { runPass } from '../parallel/pass.js';
import type { Pool } from '../parallel/pool.js';
import type { Remote } from '../parallel/stage.js';
import { spareBytesOf } from '../prepare/memory.js';
import { joinSegments } from '../prepare/segments/segment.js';
import { Pace } from '../runtime/pace.js';
import type { Entry } from './entry.js';
import { type Draft, mostFrameBytes } from './entry.js';
import type { PackedChunk } from './pack-stage.js';
import { PackStage } from './pack-stage.js';

/** What parsing has given of an input, in the job's memory and spill. */
export interface Parsed {
  findings: Findings;
  /** Copies it to an entry. */
  write(draft: Draft): Promise<Entry>;
}

/** Some inputs, and the threads to parse them on. */
export interface Parsing {
  job: JobContext;
  pool: Pool;
  area: Uint8Array;
  /** Its splits are those of the inputs. */
  dataset: SplitDataset;
  onBytes(bytes: number): void;
}

/** Gathers the findings of splits, and gives those of each input that has been read to its end or to an error. */
class InputFindings {
  private readonly found: Findings[] = [];

  constructor(private readonly dataset: Dataset) {}

  /** One input's failure is not the pass's. */
  readonly plan = {
    onFindings(): void {},
    onSplit: (split: number, findings: Findings): void => {
      this.found[split] = findings;
    },
  };

  byInput(): Map<number, Findings> {
    const { splits, settings } = this.dataset;
    const [inputs, unread] = [new Map<number, Findings>(), new Set<number>()];
    for (const [index, { input }] of (splits as InputSplit[]).entries()) {
      if (unread.has(input)) continue;
      if (this.found[index]) inputs.set(input, mergeFindings(inputs.get(input), this.found[index]));
      else if (!isFatal(inputs.get(input), settings.maxBadRecords)) unread.add(input);
    }
    for (const input of unread) inputs.delete(input);
    return inputs;
  }
}

/** Hands `use` what each input gave, by its number, and then lets go of that. Inputs after one that failed may be missing. */
type Parse = (parsing: Parsing, use: (parsed: Map<number, Parsed>) => Promise<void>) => Promise<void>;

export const parseSequences: Parse = async ({ job, pool, area, dataset, onBytes }, use) => {
  const findings = new InputFindings(dataset);
  const paths: (string | undefined)[] = [];
  /** For each split, three numbers for each chunk: the index of a path, and the addresses of its first and last packet. */
  const packets = dataset.splits.map((): number[] => []);
  await runPass<Remote<PackStage>, PackedChunk>(pool, dataset, {
    ...findings.plan,
    onBytes,
    spareBytes: spareBytesOf(job),
    open: (thread) => thread.open(PackStage, { parse: dataset.settings, area }),
    finish(packed, _, split) {
      if (!packed.packets) return packed;
      const { path, first, last } = packed.packets;
      if (!paths.includes(path)) paths.push(path);
      packets[split].push(paths.indexOf(path), first, last);
      return packed;
    },
    end: async (stage) => stage.end(),
  });
  const buffer = new Uint8Array(mostFrameBytes(job.limits));
  const pace = new Pace(job.signal);
  const copy = async (input: number, draft: Draft): Promise<void> => {
    for (const own of packets.filter((_, split) => (dataset.splits[split] as InputSplit).input === input)) {
      for (let at = 0; at < own.length; at += 3, await pace.yieldIfDue()) {
        const frames = {
          memory: area,
          path: paths[own[at]],
          first: own[at + 1],
          last: own[at + 2],
          largest: 0,
          bytes: 0,
        };
        for (const packet of framesOf(job.spill, frames, () => buffer)) draft.append(packet);
      }
    }
  };
  const parsed = new Map<number, Parsed>();
  for (const [input, found] of findings.byInput())
    parsed.set(input, { findings: found, write: (draft) => copy(input, draft).then(() => draft.finish(found)) });
  await use(parsed);
  for (const path of paths) if (path) job.spill.reopen(path).remove();
};

export const parseRows: Parse = async ({ job, pool, area, dataset, onBytes }, use) => {
  const { EventTables } = await import('../prepare/event-tables.js');
  const tables = new EventTables(job, pool, dataset.options, area);
  const findings = new InputFindings(dataset);
  const segments = await tables.parse(dataset, { ...findings.plan, onBytes, byInput: true });
  const byInput = await tables.consolidate(dataset, segments);
  const parsed = new Map<number, Parsed>();
  for (const [input, found] of findings.byInput()) {
    const write = async (draft: Draft): Promise<Entry> =>
      draft.finish(found, await joinSegments(byInput.get(input) ?? [], draft, job));
    parsed.set(input, { findings: found, write });
  }
  await use(parsed);
  removeFrames(
    job.spill,
    [...byInput.values()].flat().map(({ frames }) => frames),
  );
};
