/**
 * What starts the file of saved bytecode, and must match for it to be used. V8's own check passes bytecode from another
 * patch release of Node, which then crashes the process.
 */
export function bytecodeHeader(): Buffer {
  const { version, versions, platform, arch, config } = process;
  // A distribution's build of one version differs from the official one in how it was configured.
  return Buffer.from(`${JSON.stringify([version, versions, platform, arch, config.variables])}\n`);
}
