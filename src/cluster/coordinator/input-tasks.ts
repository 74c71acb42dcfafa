import { textOf } from '../../formats/excerpt.js';
import type { Findings } from '../../formats/findings.js';
import { isFatal } from '../../formats/findings.js';
import type { JobContext } from '../../memory/job-context.js';
import type { Files, TaskKind, TaskOf, TaskResult } from '../protocol.js';
import type { WorkStore } from '../work-folder/store.js';
import type { Dispatcher } from './dispatcher.js';
import { bytesIn } from './inputs.js';
import { startPhase } from './phase.js';

/** The tasks that read inputs. */
type Kind = 'count' | 'parse';

/** A task's result, with the inputs that it read and all that it found there. */
export interface Read<Of extends TaskKind> {
  files: Files;
  result: TaskResult<Of>;
  findings: Findings;
}

export async function findingsOf(store: WorkStore, { findings, notes }: TaskResult): Promise<Findings> {
  for await (const frame of store.frames(notes))
    return { ...findings, notes: JSON.parse(textOf(frame, 0, frame.length)) };
  return findings;
}

/** A part counts lines from its own start. */
function afterLines(findings: Findings, file: string, lines: number): Findings {
  const name = JSON.stringify(file).slice(1, -1).replace(/[^\w]/g, '\\$&');
  const places = new RegExp(`(${name}:|closes at line )(\\d+)`, 'g');
  return JSON.parse(JSON.stringify(findings).replace(places, (_, before, line) => before + (Number(line) + lines)));
}

/** Has a job's inputs read, each by one task or by one for each of its parts. */
export class InputTasks<Of extends Kind> {
  readonly results: Promise<TaskResult<Of>>[];

  constructor(
    job: JobContext,
    private readonly dispatcher: Dispatcher,
    private readonly kind: Of,
    private readonly inputs: Files[],
  ) {
    const tasks = inputs.map((files): [TaskOf<Of>, number] => [this.taskFor(files), bytesIn(files)]);
    this.results = startPhase(job, dispatcher, kind === 'parse' ? 'prepare' : 'count', tasks) as Promise<
      TaskResult<Of>
    >[];
  }

  /** In the order of the inputs. An input with a part that fails for more than its bad records is read again, whole. */
  async *inOrder(): AsyncGenerator<Read<Of>> {
    const { inputs, dispatcher } = this;
    const { store } = dispatcher;
    for (let first = 0, end = 0; first < inputs.length; first = end) {
      const { firstInput, bytes, format, refs } = inputs[first];
      while (inputs[end]?.firstInput === firstInput) end++;
      let files = inputs.slice(first, end);
      let results = await Promise.all(this.results.slice(first, end));
      const failed = results.find(({ error }) => error);
      if (bytes && failed && !isFatal(failed.findings, format.maxBadRecords)) {
        files = [{ ...files[0], bytes: undefined }];
        results = [(await dispatcher.start(this.taskFor(files[0]))) as TaskResult<Of>];
      }
      let lines = 0;
      for (const [index, result] of results.entries()) {
        const findings = await findingsOf(store, result as TaskResult);
        yield {
          files: files[index],
          result,
          findings: lines === 0 ? findings : afterLines(findings, refs[0].name, lines),
        };
        lines += findings.lines ?? 0;
      }
    }
  }

  private taskFor(files: Files): TaskOf<Of> {
    return { kind: this.kind, files } as TaskOf<Of>;
  }
}
