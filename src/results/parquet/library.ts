import { createRequire } from 'node:module';

type Library = typeof import('hyparquet-writer/src/bytewriter.js') &
  typeof import('hyparquet-writer/src/datapage.js') &
  typeof import('hyparquet-writer/src/encoding.js') &
  typeof import('hyparquet-writer/src/metadata.js') &
  typeof import('hyparquet-writer/src/snappy.js');

export type RowGroup = Parameters<Library['writeMetadata']>[1]['row_groups'][number];

let loaded: Library | undefined;

/** The parts of hyparquet-writer that we use. A search's thread cannot wait for an import, so they are required. */
export function library(): Library {
  const load = (name: string): object => createRequire(import.meta.url)(`hyparquet-writer/src/${name}.js`);
  loaded ??= Object.assign({}, ...['bytewriter', 'datapage', 'encoding', 'metadata', 'snappy'].map(load)) as Library;
  return loaded;
}
