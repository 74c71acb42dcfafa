import { S3Refusal } from '../network/s3-errors.js';
import { parseS3, type S3Store } from '../network/s3-store.js';
import { foldersAbove, type LakeTable, LOG_FOLDERS, type LogFolder, tableAt } from './lake-tables.js';

/** How the data files of tables are named. Trino gives its own a query's id and no extension. */
const TABLE_FILE = /\.parquet$|\/\d{8}_\d{6}_\d{5}_[^/.]*$/;

/** The answers about log folders, so that many inputs in one folder ask once. */
const asked = new WeakMap<S3Store, Map<string, Promise<string[] | undefined>>>();

/** Finds the tables that the objects of one input lie in: from its listing, and by asking about the prefixes above that. */
export class TableFinder {
  private readonly listedLogs = new Map<string, string[]>();

  /** `listed` is the address that the listing covers, if there is one. */
  constructor(
    private readonly store: S3Store,
    private readonly signal: AbortSignal,
    private readonly listed?: string,
  ) {}

  /** To be called with each address of the listing. */
  see(location: string): void {
    for (const log of LOG_FOLDERS) {
      const start = location.lastIndexOf(`/${log}/`);
      if (start < 0) continue;
      const folder = location.slice(0, start + log.length + 2);
      const names = this.listedLogs.get(folder) ?? [];
      if (location.includes('.metadata.json')) names.push(location.slice(folder.length));
      this.listedLogs.set(folder, names);
    }
  }

  async *tablesOf(locations: string[]): AsyncGenerator<LakeTable> {
    const mayBeTable = locations.some((location) => TABLE_FILE.test(location));
    const folders = foldersAbove(locations, 's3://b/'.length);
    const readLog = (folder: string, log: LogFolder): Promise<string[] | undefined> | string[] | undefined => {
      const prefix = `${folder}${log}/`;
      if (this.listed !== undefined && prefix.startsWith(this.listed)) return this.listedLogs.get(prefix);
      // Requests cost time and money. A partition is no table, and Iceberg keeps its files under data/.
      const isLikely = mayBeTable && !/=[^/]*\/$/.test(folder) && (log !== 'metadata' || folders.has(`${folder}data/`));
      return isLikely ? this.ask(prefix, log) : undefined;
    };
    for (const folder of folders) {
      const table = await tableAt(folder, readLog);
      if (table) yield table;
    }
  }

  private ask(prefix: string, log: LogFolder): Promise<string[] | undefined> {
    const answers = asked.get(this.store) ?? new Map();
    asked.set(this.store, answers);
    if (!answers.has(prefix)) answers.set(prefix, this.list(prefix, log));
    return answers.get(prefix);
  }

  private async list(prefix: string, log: LogFolder): Promise<string[] | undefined> {
    const address = parseS3(prefix);
    const names: string[] = [];
    try {
      for await (const { key } of this.store.list(address, this.signal, log === 'metadata' ? undefined : 1)) {
        if (log !== 'metadata') return names;
        if (key.includes('.metadata.json')) names.push(key.slice(address.key.length));
      }
    } catch (error) {
      // A job needs no right to list beyond its inputs.
      if (!(error instanceof S3Refusal)) throw error;
    }
    return names.length > 0 ? names : undefined;
  }
}
