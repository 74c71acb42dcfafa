import { HeldStage } from './held/held-stage.js';
import { MatchStage } from './match/match-stage.js';

/** The stages of this folder that a worker thread may be asked to open. */
export const PATTERN_STAGES = [HeldStage, MatchStage];
