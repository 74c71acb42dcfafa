// Builds dist/: the bundles, the WebAssembly loops and the type declarations. --no-types leaves out the last.
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { build } from 'esbuild';

process.chdir(import.meta.dirname);
const { dependencies, version } = JSON.parse(readFileSync('package.json', 'utf8'));

/** Runs a package's command without a shell or PATH, which differ from system to system. */
function runTool(name, command, args) {
  const manifest = createRequire(import.meta.url).resolve(`${name}/package.json`);
  const script = join(dirname(manifest), JSON.parse(readFileSync(manifest, 'utf8')).bin[command]);
  execFileSync(process.execPath, [script, ...args], { stdio: 'inherit' });
}

/** The little that we use of these loads far sooner from a bundle than from the package. */
const BUNDLED = ['zod', 'split2'];

const FOR_NODE = {
  // Flat, which src/installation.ts relies on.
  outdir: 'dist',
  bundle: true,
  platform: 'node',
  target: 'node20.20',
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  define: { SEQMINE_VERSION: JSON.stringify(version) },
  minifySyntax: true,
  logLevel: 'warning',
};

/** ES modules, split so that a dynamic import costs nothing until it runs. */
async function buildLibrary() {
  await build({
    ...FOR_NODE,
    entryPoints: ['src/index.ts'],
    format: 'esm',
    splitting: true,
    outExtension: { '.js': '.mjs' },
    // An ES module has no `require` to give a CommonJS package.
    external: [...FOR_NODE.external, 'split2'],
  });
}

/** A process or thread starts soonest from one CommonJS file. A dynamic import becomes a `require` that is as lazy. */
async function buildPrograms() {
  const prologue = "'use strict'; const moduleUrl = require('node:url').pathToFileURL(__filename).href;";
  const program = {
    ...FOR_NODE,
    format: 'cjs',
    supported: { 'dynamic-import': false },
    define: { ...FOR_NODE.define, 'import.meta.url': 'moduleUrl' },
    minifyWhitespace: true,
    lineLimit: 200,
  };
  const threads = { worker: 'src/job/thread-entry.ts', 'task-thread': 'src/cluster/worker/thread-entry.ts' };
  await build({ ...program, entryPoints: threads, banner: { js: prologue } });
  await build({
    ...program,
    entryPoints: { command: 'src/cli/main.ts' },
    // The function that src/cli/launch.ts calls.
    banner: { js: `(function (require, __filename) { ${prologue}` },
    footer: { js: '})' },
  });
  // Decoding UTF-8 would take a tenth of a short run. esbuild escapes all but what is in regular expressions.
  const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  writeFileSync('dist/command.js', readFileSync('dist/command.js', 'utf8').replace(/[\u0080-\uffff]/g, escaped));
  await build({ ...FOR_NODE, entryPoints: { cli: 'src/cli/launch.ts' }, format: 'cjs' });
  chmodSync('dist/cli.js', 0o755);
  writeFileSync('dist/package.json', '{ "type": "commonjs" }\n');
}

/** What a module of `src` exports, for the build's own use. */
async function importSource(path) {
  const outfile = `dist/${basename(path, '.ts')}.mjs`;
  await build({ ...FOR_NODE, entryPoints: [path], format: 'esm', outExtension: { '.js': '.mjs' } });
  const exported = await import(`./${outfile}`);
  rmSync(outfile);
  return exported;
}

async function saveBytecode() {
  const { bytecodeHeader } = await importSource('src/cli/bytecode.ts');
  writeFileSync('dist/next.bytecode', Buffer.concat(bytecodeHeader(readFileSync('dist/command.js'))));
  const folder = mkdtempSync(join(tmpdir(), 'seqmine-build-'));
  try {
    const input = join(folder, 'sequences.ndjson');
    writeFileSync(input, '[["a","b"],"c"]\n["a","c"]\n');
    const job = ['mine', input, '--min-support', '100%'];
    execFileSync(process.execPath, ['--require', './scripts/save-bytecode.cjs', 'dist/cli.js', ...job], { env: {} });
    renameSync('dist/next.bytecode', 'dist/command.bytecode');
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** The script, style and markup that `seqmine view` puts into each page. */
async function buildPage() {
  await build({
    entryPoints: ['page.ts', 'page.css', 'page.html', 'funnel.css'].map((name) => `src/patterns/view/page/${name}`),
    outdir: 'dist/view',
    bundle: true,
    minify: true,
    loader: { '.html': 'copy' },
    target: 'es2022',
    logLevel: 'warning',
  });
}

/** The `assembly` folders, as one WebAssembly module. */
function buildLoops() {
  const output = 'dist/loops.wasm';
  const entries = [
    'src/formats/assembly/words.ts',
    'src/formats/assembly/sequences.ts',
    'src/formats/assembly/packed.ts',
    'src/formats/assembly/skip.ts',
    'src/counts/assembly/items.ts',
    'src/trie/assembly/rows.ts',
    'src/search/kernels/assembly/kernels.ts',
    'src/prepare/segments/assembly/merge.ts',
    'src/prepare/segments/assembly/pack.ts',
  ];
  const isCompiled = (path) => /assembly|layout\.ts$/.test(path);
  const sources = [
    'build.mjs',
    ...readdirSync('src', { recursive: true })
      .filter(isCompiled)
      .map((path) => join('src', path)),
  ];
  if (existsSync(output) && sources.every((source) => statSync(source).mtimeMs < statSync(output).mtimeMs)) return;
  const flags =
    '-O3 --runtime stub --importMemory --noExportMemory --noAssert --enable simd --disableWarning 112'.split(' ');
  runTool('assemblyscript', 'asc', [...entries, '--outFile', output, ...flags]);
}

async function buildTypes() {
  rmSync('dist/types', { recursive: true, force: true });
  // Checking is the job of `make lint`.
  runTool('typescript', 'tsc', ['--noCheck']);
  // A user's compiler checks each `implements` again, under its own options. The types do not depend on them.
  for (const name of readdirSync('dist/types', { recursive: true }).filter((name) => name.endsWith('.d.ts'))) {
    const path = join('dist/types', name);
    writeFileSync(path, readFileSync(path, 'utf8').replace(/^((?:\w+ )*class .*?) implements .* \{$/gm, '$1 {'));
  }
  const { documentedOptions } = await importSource('src/options/doc-comments.ts');
  writeFileSync('dist/types/options/doc-comments.d.ts', documentedOptions());
  writeFileSync('dist/types/package.json', '{ "type": "module" }\n');
}

mkdirSync('dist', { recursive: true });
for (const name of readdirSync('dist')) if (/\.(m?js|bytecode)$/.test(name)) rmSync(join('dist', name));
await buildLibrary();
await buildPrograms();
await buildPage();
buildLoops();
await saveBytecode();
if (!process.argv.includes('--no-types')) await buildTypes();
