// Exits 0 if node_modules has each of the package's own dependencies, in the version that the lock file names.
import { existsSync, readFileSync } from 'node:fs';

const read = (path) => JSON.parse(readFileSync(path, 'utf8'));
const { packages } = read('package-lock.json');
const folders = Object.keys({ ...packages[''].dependencies, ...packages[''].devDependencies }).map(
  (name) => `node_modules/${name}`,
);
const isCurrent = (folder) =>
  existsSync(`${folder}/package.json`) && read(`${folder}/package.json`).version === packages[folder].version;
process.exitCode = folders.every(isCurrent) ? 0 : 1;
