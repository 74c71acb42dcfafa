import type { ClusterMiner } from '../job/run.js';

/** Loads BullMQ only for a job that uses it. */
export const mineOnCluster: ClusterMiner = async (...given) =>
  (await import('./coordinator/coordinator.js')).mineOnCluster(...given);
