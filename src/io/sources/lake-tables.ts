import { SeqmineError } from '../../runtime/errors.js';
import { shellWord } from '../locations.js';

/** A table whose folder also holds the files of earlier versions. Only its log tells which rows are current. */
export interface LakeTable {
  kind: 'Delta' | 'Iceberg' | 'Hudi';
  /** Ends in `/`. */
  folder: string;
  /** Of an Iceberg table: the newest metadata file, from `folder`. */
  metadata?: string;
}

/** The folder in a table's own that holds its log. */
export const LOG_FOLDERS = ['_delta_log', '.hoodie', 'metadata'] as const;
export type LogFolder = (typeof LOG_FOLDERS)[number];

/** The names in a log folder of `folder`, or undefined if there is none. Only those in `metadata` need be complete. */
export type ReadLog = (folder: string, log: LogFolder) => Promise<string[] | undefined> | string[] | undefined;

const ICEBERG_METADATA = /^(?:v(\d+)|(\d+)-[\w-]+)(?:\.gz)?\.metadata\.json(?:\.gz)?$/;

export async function tableAt(folder: string, readLog: ReadLog): Promise<LakeTable | undefined> {
  const [delta, hudi, names = []] = await Promise.all(LOG_FOLDERS.map((log) => readLog(folder, log)));
  if (delta) return { kind: 'Delta', folder };
  if (hudi) return { kind: 'Hudi', folder };
  const versionOf = (name: string): number => Number(ICEBERG_METADATA.exec(name)?.slice(1).join('') ?? -1);
  const newest = names.reduce((best, name) => (versionOf(name) > versionOf(best) ? name : best), '');
  return newest ? { kind: 'Iceberg', folder, metadata: `metadata/${newest}` } : undefined;
}

/** The folders that `paths` lie in, at any depth, each once and ending in `/`. None is shorter than `least`. */
export function foldersAbove(paths: Iterable<string>, least = 1): Set<string> {
  const folders = new Set<string>();
  for (const path of paths) {
    for (let end = path.lastIndexOf('/'); end + 1 >= least; end = end > 0 ? path.lastIndexOf('/', end - 1) : -1) {
      const folder = path.slice(0, end + 1);
      if (folders.has(folder)) break;
      folders.add(folder);
    }
  }
  return folders;
}

function exportCommand({ kind, folder, metadata = '' }: LakeTable): string {
  const isRemote = folder.startsWith('s3://');
  const place = (folder + metadata).replace(/(?<=.)\/$/, '');
  if (kind === 'Hudi') {
    const table = `spark.read.format("hudi").load(${JSON.stringify(place)})`;
    return `in Spark, ${table}.write.parquet("export")`;
  }
  const secret = isRemote ? 'CREATE SECRET (TYPE s3, PROVIDER credential_chain); ' : '';
  const scan = `${kind.toLowerCase()}_scan('${place.replaceAll("'", "''")}')`;
  const sql = `${secret}COPY (FROM ${scan}) TO 'export.parquet'`;
  return `duckdb -c ${/["$`\\!]/.test(sql) ? shellWord(sql) : `"${sql}"`}`;
}

/**
 * Refuses a table that the input folder `whole` is or holds. Any other way into a table, by a glob, a partition or a
 * file, may be a choice of its current files, and gets a warning.
 */
export function checkTable(table: LakeTable, whole: string | undefined, warn: (message: string) => void): void {
  const what = `${table.kind === 'Iceberg' ? 'an' : 'a'} ${table.kind} table`;
  const remedy = `export its current rows and mine those: ${exportCommand(table)}`;
  if (whole !== undefined && table.folder.startsWith(whole)) {
    throw new SeqmineError(
      'input',
      `${table.folder}: this is ${what}, whose files also hold deleted and replaced rows; ${remedy}`,
    );
  }
  warn(`files of ${table.folder} are read, but it is ${what}, so deleted and replaced rows may count too; ${remedy}`);
}
