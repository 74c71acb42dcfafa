// What the suites have in common. Vitest turns each use of an import into a call of a getter, which slows the hot loops. So
// most tests import a copy of the source that esbuild has compiled file by file, and that Node loads itself.
import { readdirSync, rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join, resolve, sep } from 'node:path';
import { build } from 'esbuild';

const SOURCE = resolve(import.meta.dirname, '../src');

/** Suites may run at once, so each has its own copy. It lies one folder below the root, as src/installation.ts needs. */
const folderOf = (name) => resolve(import.meta.dirname, `../.compiled-${name}`);

/** Tests make thousands of tiny jobs, on which V8 would spend half of the time optimizing and collecting. */
const V8_FLAGS = ['--single-threaded-gc', '--no-flush-bytecode', '--no-turbo-inlining', '--initial-old-space-size=256'];

/** Vitest's global set-up. */
export async function setup({ name }) {
  const files = readdirSync(SOURCE, { recursive: true }).filter((path) => /^(?!.*assembly).*\.ts$/.test(path));
  const entryPoints = files.map((path) => join(SOURCE, path));
  rmSync(folderOf(name), { recursive: true, force: true });
  await build({ entryPoints, outdir: folderOf(name), format: 'esm', platform: 'node', target: 'node20.20' });
}

/** The configuration of a suite with these settings of its own. */
export function project(own, { isCompiled = true } = {}) {
  const env = { AWS_EC2_METADATA_DISABLED: 'true', ...own.env };
  // Many tests wait, so there is a process more than there are cores.
  const test = { testTimeout: 120_000, maxWorkers: availableParallelism() + 1, execArgv: V8_FLAGS, ...own, env };
  if (!isCompiled) return { test };
  const resolveId = (id, importer) => {
    const path = importer && id.startsWith('.') ? resolve(dirname(importer), id) : '';
    return path.startsWith(SOURCE + sep) ? folderOf(own.name) + path.slice(SOURCE.length) : undefined;
  };
  return {
    plugins: [{ name: 'compiled source', enforce: 'pre', resolveId }],
    test: { ...test, globalSetup: import.meta.filename, server: { deps: { external: [/[\\/]\.compiled-/] } } },
  };
}
