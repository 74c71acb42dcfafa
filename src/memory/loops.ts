import { readFileSync } from 'node:fs';
import { builtFile } from '../installation.js';

let compiled: WebAssembly.Module | undefined;
const instances = new WeakMap<WebAssembly.Memory, WebAssembly.Exports>();

/** The functions of the `assembly` folders, at work in one thread's memory. The caller declares the types of its own. */
export function loopsIn<Loops>(memory: WebAssembly.Memory): Loops {
  compiled ??= new WebAssembly.Module(readFileSync(builtFile('loops.wasm')));
  const loops = instances.get(memory) ?? new WebAssembly.Instance(compiled, { env: { memory } }).exports;
  instances.set(memory, loops);
  return loops as Loops;
}
