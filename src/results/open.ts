import type { Destination } from '../io/destinations/destination.js';
import type { Workspace } from '../memory/workspace.js';
import type { FormatName, Layout } from './layout.js';
import { TEXT_FORMATS } from './text/formats.js';
import { TextWriter } from './text/text-writer.js';
import { type Offer, ValueWriter } from './value-writer.js';
import type { FileWriter, ResultWriter } from './writer.js';

export interface FileOutput {
  to: FormatName;
  destination: Pick<Destination, 'write'>;
}

/** Where a command's rows go: to a destination in a format, or as objects to the library's consumer. */
export type ResultOutput<Value> = FileOutput | { offer: Offer<Value> };

export async function openFile<Row>(
  layout: Layout<Row>,
  { to, destination }: FileOutput,
  workspace: Workspace,
): Promise<FileWriter<Row>> {
  if (to === 'parquet') {
    const { ParquetWriter } = await import('./parquet/parquet-writer.js');
    return new ParquetWriter(layout, destination, workspace);
  }
  return new TextWriter(TEXT_FORMATS[to], layout, destination);
}

export async function openResult<Row, Value>(
  layout: Layout<Row>,
  output: ResultOutput<Value>,
  workspace: Workspace,
): Promise<ResultWriter<Row>> {
  return 'offer' in output ? new ValueWriter(layout, output.offer) : openFile(layout, output, workspace);
}

/** Writes a whole result. */
export async function writeResult<Row, Value>(
  layout: Layout<Row>,
  rows: Iterable<Row>,
  output: ResultOutput<Value>,
  workspace: Workspace,
): Promise<void> {
  const writer = await openResult(layout, output, workspace);
  for (const row of rows) {
    writer.put(row);
    if (writer.isFull) await writer.flush();
  }
  await writer.end();
}
