import type { Workspace } from '../../memory/workspace.js';
import type { InputSplit, SplitOutput } from '../dataset.js';
import type { ReaderOptions } from '../reader-options.js';
import type { TextWindow } from '../text/text-window.js';

/** One split of an input, as its reader sees it. */
export interface SplitInput extends SplitOutput {
  split: InputSplit;
  options: ReaderOptions;
  /** Its warnings go to `report`. */
  workspace: Workspace;
  window: TextWindow;
  /** While it is muted, its chunks and notes are dropped. */
  mute(isMuted: boolean): void;
}
