import type { Chunk } from '../../formats/dataset.js';
import { BaseDataset } from '../../formats/datasets/base-dataset.js';
import type { Note, TaskKind, TaskResult, TaskValues } from '../protocol.js';
import type { WorkStore } from '../work-folder/store.js';
import { unwrap } from './dispatcher.js';

/** Collects the warnings and bad records that workers met, and applies `maxBadRecords` to the whole job. It reads no input. */
export class InputDiagnostics extends BaseDataset {
  /** Given the results in input order, it warns and fails as a local run does. */
  async record<Kind extends TaskKind>(store: WorkStore, result: TaskResult<Kind>): Promise<TaskValues[Kind]> {
    const decoder = new TextDecoder();
    for await (const frame of store.frames(result.notes)) {
      const [kind, text] = JSON.parse(decoder.decode(frame)) as Note;
      if (kind === 'fault') this.skip(text);
      else this.workspace.warn(text);
    }
    return unwrap(result);
  }

  addFormats(formats: string[]): void {
    for (const format of formats) if (!this.formats.includes(format)) this.formats.push(format);
  }

  protected read(): Chunk[] {
    return [];
  }
}
