import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { expect, test } from 'vitest';

/** From the top down, as docs/architecture.md lists them. A folder imports only from lower lines. */
const LAYERS = [
  ['index.ts'],
  ['cli', 'api'],
  ['cluster'],
  ['job'],
  ['options'],
  ['cache'],
  ['patterns'],
  ['search'],
  ['results'],
  ['trie'],
  ['counts'],
  ['prepare'],
  ['parallel'],
  ['formats'],
  ['io'],
  ['memory'],
  ['runtime'],
  ['installation.ts'],
];

const root = join(import.meta.dirname, '../src');

/** Each source file's relative imports: static, dynamic and of types alike. */
const imports = new Map(
  readdirSync(root, { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => {
      const found = readFileSync(join(root, file), 'utf8').matchAll(/(?:from |import\(?\s*)'(\.[^']*?)(?:\.js)?'/g);
      return [file, [...found].map(([, path]) => relative(root, join(root, dirname(file), `${path}.ts`)))];
    }),
);

const folderOf = (file) => file.split(sep)[0];
const layerOf = (file) => LAYERS.findIndex((folders) => folders.includes(folderOf(file)));

test('every folder has a layer, and every import names a source file', () => {
  expect(new Set([...imports.keys()].map(folderOf))).toEqual(new Set(LAYERS.flat()));
  expect([...imports.values()].flat().filter((file) => !imports.has(file))).toEqual([]);
  expect(imports.get('index.ts').length).toBeGreaterThan(0);
});

test('a folder imports only from those below it', () => {
  const upward = [...imports].flatMap(([file, targets]) =>
    targets
      .filter((target) => folderOf(target) !== folderOf(file) && layerOf(target) <= layerOf(file))
      .map((target) => `${file} -> ${target}`),
  );
  expect(upward).toEqual([]);
});

test('no files import each other in a circle', () => {
  const circles = [];
  const finished = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(' -> '));
    else if (!finished.has(file)) {
      for (const target of imports.get(file)) visit(target, [...path, file]);
      finished.add(file);
    }
  };
  for (const file of imports.keys()) visit(file, []);
  expect(circles).toEqual([]);
});
