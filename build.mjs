// Builds dist/: the bundles, the WebAssembly kernels and the type declarations. --no-types leaves out the last.
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';

process.chdir(import.meta.dirname);
const { dependencies, version } = JSON.parse(readFileSync('package.json', 'utf8'));

/** Runs a package's command without a shell or PATH, which differ from system to system. */
function runTool(name, command, args) {
  const manifest = createRequire(import.meta.url).resolve(`${name}/package.json`);
  const script = join(dirname(manifest), JSON.parse(readFileSync(manifest, 'utf8')).bin[command]);
  execFileSync(process.execPath, [script, ...args], { stdio: 'inherit' });
}

async function buildBundles() {
  for (const name of readdirSync('dist')) if (name.endsWith('.js')) rmSync(join('dist', name));
  const entries = { cli: 'src/cli/main.ts', index: 'src/index.ts', worker: 'src/job/worker.ts' };
  await build({
    entryPoints: Object.fromEntries(Object.entries(entries).filter(([, source]) => existsSync(source))),
    // Flat, which src/installation.ts relies on, and split, so that a dynamic import costs nothing until it runs.
    outdir: 'dist',
    splitting: true,
    bundle: true,
    format: 'esm',
    platform: 'node',
    target: 'node20.20',
    // zod is bundled: the little of it that we use loads far sooner than the package.
    external: Object.keys(dependencies).filter((name) => name !== 'zod'),
    define: { SEQMINE_VERSION: JSON.stringify(version) },
    minifySyntax: true,
    logLevel: 'warning',
  });
  if (existsSync('dist/cli.js')) chmodSync('dist/cli.js', 0o755);
}

/** The script, style and markup that `seqmine view` puts into each page. */
async function buildPage() {
  await build({
    entryPoints: ['ts', 'css', 'html'].map((type) => `src/view/page/page.${type}`),
    outdir: 'dist/view',
    bundle: true,
    minify: true,
    loader: { '.html': 'copy' },
    target: 'es2022',
    logLevel: 'warning',
  });
}

function buildKernels() {
  const [folder, output] = ['src/mining/assembly', 'dist/kernels.wasm'];
  if (!existsSync(folder)) return;
  const sources = ['build.mjs', ...readdirSync(folder, { recursive: true }).map((name) => join(folder, name))];
  if (existsSync(output) && sources.every((source) => statSync(source).mtimeMs < statSync(output).mtimeMs)) return;
  const flags = '-O3 --runtime stub --importMemory --noExportMemory --noAssert --enable simd'.split(' ');
  runTool('assemblyscript', 'asc', [join(folder, 'kernels.ts'), '--outFile', output, ...flags]);
}

function buildTypes() {
  rmSync('dist/types', { recursive: true, force: true });
  // Checking is the job of `make lint`.
  runTool('typescript', 'tsc', ['--noCheck']);
}

mkdirSync('dist', { recursive: true });
await buildBundles();
await buildPage();
buildKernels();
if (!process.argv.includes('--no-types')) buildTypes();
