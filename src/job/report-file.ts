import type { Destination } from '../io/destinations/destination.js';
import { openDestination } from '../io/destinations/open.js';
import { publishText } from '../io/destinations/publish.js';
import type { Source } from '../io/sources/source.js';
import { SpillFolder } from '../memory/spill-folder.js';
import type { Limits, Workspace } from '../memory/workspace.js';
import type { Options } from '../options/resolve.js';
import type { Report } from './report.js';

/** Where `--report` goes. It has a workspace of its own, because it is written after the job's has been aborted. */
export class ReportFile {
  private readonly workspace: Workspace;
  private destination: Promise<Destination> | undefined;

  constructor(
    private readonly location: string,
    private readonly options: Options,
    limits: Limits,
    warn: (message: string) => void,
  ) {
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
