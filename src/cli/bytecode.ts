/** V8 keeps a script's name in its bytecode, so stack traces show this wherever the package was built or lies. */
export const SCRIPT_NAME = 'seqmine/dist/command.js';

/**
 * What starts the file of saved bytecode, and must match for it to be used. V8's own check passes bytecode from another
 * patch release of Node, which then crashes the process, and from any source of the same length. Comparing a copy of the
 * source is several times as quick as loading a module that could hash it.
 */
export function bytecodeHeader(source: Buffer): Buffer[] {
  const { version, versions, platform, arch, config } = process;
  // A distribution's build of one version differs from the official one in how it was configured.
  const node = [version, versions, platform, arch, config.variables];
  return [Buffer.from(`${JSON.stringify([...node, source.length])}\n`), source];
}

/** The bytecode in `saved`, if this Node made it from this source. */
export function bytecodeIn(saved: Buffer, source: Buffer): Buffer | undefined {
  let rest = saved;
  for (const part of bytecodeHeader(source)) {
    if (!rest.subarray(0, part.length).equals(part)) return undefined;
    rest = rest.subarray(part.length);
  }
  return rest;
}
