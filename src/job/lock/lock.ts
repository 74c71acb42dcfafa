import { SeqmineError } from '../../runtime/errors.js';
import type { Owner } from '../../runtime/owner.js';

/** A lock that this run holds. */
export interface Lock {
  /** Fails if another run has taken it over. After a success, none can for some time. */
  confirm(): Promise<void>;
  /** Never fails: a lock that stays behind has no living holder. */
  release(): Promise<void>;
}

/** The most bytes in a lock's record. */
export const LONGEST_RECORD = 1024;

export function heldBy(name: string, { pid, host }: Owner, remedy = 'try again when it has ended'): SeqmineError {
  return new SeqmineError('locked', `${name} is held by another run (process ${pid} on ${host}); ${remedy}`);
}

export class NotALock extends SeqmineError {
  constructor(name: string) {
    super('usage', `${name} is there and is not a seqmine lock; give --lock a path of its own`);
  }
}

export function lockLost(name: string): SeqmineError {
  const cause = 'it was removed, or this run fell silent and another took it over';
  return new SeqmineError('locked', `lost the lock ${name}: ${cause}; run again when no other run is busy`);
}
