/** A file that the build puts in `dist/`. This module lies one folder below the root both as source and as built. */
export function builtFile(name: string): URL {
  return new URL(`../dist/${name}`, import.meta.url);
}
