import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { onTestFinished } from 'vitest';
import { folderWith } from './folders.js';

/** Starts a process that runs `code` and then never returns to its event loop. Resolves to what kills it. */
export async function startBusyProcess(code) {
  const outfile = join(folderWith(), 'busy.mjs');
  const contents = `import { writeSync } from 'node:fs'; ${code}; writeSync(1, 'ready');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60000);`;
  buildSync({ stdin: { contents, resolveDir: '.' }, outfile, bundle: true, format: 'esm', platform: 'node' });
  const child = spawn(process.execPath, [outfile], { stdio: ['ignore', 'pipe', 'inherit'] });
  const closed = once(child, 'close');
  const kill = () => {
    child.kill('SIGKILL');
    return closed;
  };
  onTestFinished(kill);
  await once(child.stdout, 'data');
  return kill;
}
