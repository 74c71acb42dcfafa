import { BuildStage } from './build-stage.js';
import { CountStage } from './count-stage.js';
import { ExploreStage } from './explore-stage.js';
import type { Host, Lane } from './lane.js';
import { MatchStage } from './match-stage.js';
import { SiftStage } from './sift-stage.js';
import { TallyStage } from './tally-stage.js';

/** The steps that a lane can run. Their settings, arguments and results are plain data, to cross between threads. */
const STAGES = {
  count: CountStage,
  build: BuildStage,
  explore: ExploreStage,
  tally: TallyStage,
  sift: SiftStage,
  match: MatchStage,
};

export type StageName = keyof typeof STAGES;
export type Stage<Name extends StageName> = InstanceType<(typeof STAGES)[Name]>;
export type StageSettings<Name extends StageName> = ConstructorParameters<(typeof STAGES)[Name]>[1];

/** A stage as the pool's user sees it, on whichever thread it runs. */
export type Remote<Methods> = {
  [Name in keyof Methods]: Methods[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Result | Promise<Awaited<Result>>
    : never;
};

export function openStage<Name extends StageName>(
  lane: Lane,
  name: Name,
  settings: StageSettings<Name>,
  host: Host,
): Stage<Name> {
  const Class = STAGES[name] as new (lane: Lane, settings: StageSettings<Name>, host: Host) => unknown;
  return new Class(lane, settings, host) as Stage<Name>;
}
