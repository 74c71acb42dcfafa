import { MergeStage } from '../prepare/merge-stage.js';
import { StoreStage } from '../prepare/stored.js';
// The entry of a worker thread, with every stage that a job may open in it.

import { PackStage } from '../cache/pack-stage.js';
import { CountStage } from '../counts/count-stage.js';
import { serveStages } from '../parallel/serve.js';
import { PATTERN_STAGES } from '../patterns/stages.js';
import { RowStage } from '../prepare/row-stage.js';
import { MineStage } from '../search/depth-first/mine-stage.js';
import { ProjectStage } from '../search/projections/project-stage.js';
import { TreeCountStage } from '../search/rounds/tree-count-stage.js';
import { VerifyStage } from '../search/rounds/verify-stage.js';
import { CandidateStage } from '../search/sample/candidate-stage.js';
import { SampleStage } from '../search/sample/sample-stage.js';
import { BuildStage } from '../trie/build-stage.js';

serveStages([
  CountStage,
  BuildStage,
  MineStage,
  SampleStage,
  CandidateStage,
  TreeCountStage,
  VerifyStage,
  ProjectStage,
  ...PATTERN_STAGES,
  PackStage,
  StoreStage,
  RowStage,
  MergeStage,
]);
