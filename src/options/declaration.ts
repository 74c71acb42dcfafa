import type { Medium } from '../io/locations.js';
import type { ValueKind } from './values.js';

export const COMMANDS = [
  'mine',
  'summarize',
  'compare',
  'inspect',
  'match',
  'funnel',
  'rules',
  'view',
  'worker',
] as const;
export type Command = (typeof COMMANDS)[number];

/** An option, declared once: its flag, variable, job-file key, type, help, doc comment and schemas come from this. */
export interface Declaration {
  kind: ValueKind<unknown, unknown>;
  commands: readonly Command[];
  /** The placeholder for the flag's value in the help. */
  word?: string;
  short?: string;
  help: string;
  /** The checked value when the option is not given. */
  otherwise?: unknown;
  /** In a job file, a relative value starts at that file. */
  isPath?: true;
  /** Where such a path may lead, if not anywhere. */
  media?: readonly Medium[];
}

export type Category = Record<string, Declaration>;

export const JOBS = ['mine', 'summarize', 'compare', 'inspect', 'match', 'funnel', 'rules', 'view'] as const;
/** The commands that read sequences. */
export const READERS = ['mine', 'summarize', 'compare', 'inspect', 'match', 'funnel'] as const;
