import { SpillFolder } from '../memory/spill-folder.js';
import type { Limits, Workspace } from '../memory/workspace.js';
import type { Destination } from '../sinks/destination.js';
import { openDestination } from '../sinks/open.js';
import type { Source } from '../sources/source.js';
import type { Options } from './options.js';
import { publishText } from './publish.js';
import type { Report } from './report.js';

/** Where `--report` goes. It has a workspace of its own, because it is written after the job's has been aborted. */
export class ReportFile {
  private readonly location: string;
  private readonly options: Options;
  private readonly workspace: Workspace;
  private destination: Promise<Destination> | undefined;

  constructor(location: string, options: Options, limits: Limits, warn: (message: string) => void) {
    this.location = location;
    this.options = options;
    this.workspace = { spill: SpillFolder.under(options.tempDir), limits, signal: new AbortController().signal, warn };
  }

  /** Fails now, not after hours of work, if the report cannot be written or would replace one of `sources`. */
  open(sources: Source[]): Promise<Destination> {
    this.destination ??= openDestination(this.location, this.options, this.workspace, sources);
    return this.destination;
  }

  async write(report: Report): Promise<void> {
    try {
      await publishText(await this.open([]), `${JSON.stringify(report, null, 2)}\n`);
    } finally {
      this.workspace.spill.remove();
    }
  }
}
