/** What other programs leave beside data: markers, logs, and the places where they write before they commit. */
const MARKER = new RegExp(
  [
    // Hadoop, Spark and S3 consoles
    /^_(SUCCESS|temporary|(common_|spark_)?metadata|(started|committed)_.*)$|\.crc$|_\$folder\$$|\._COPYING_$/,
    // Impala, Hive, HCatalog, DistCp and the S3A committer
    /^_(impala_insert_staging|(task_)?tmp\.(-ext-)?\d.*|(SCRATCH|DYN)\d.*|distcp_(tmp|logs).*|_magic(_job-.*)?)$/,
    // --checkpoint
    /^seqmine-checkpoint$/,
    // Delta
    /^_(delta_log|change_data|symlink_format_manifest)$/,
  ]
    .map(({ source }) => source)
    .join('|'),
);

export function isGlob(text: string): boolean {
  return /[*?]|\[.+]|\{.*(,|\.\.).*}/.test(text);
}

/** Orders paths as S3 does, by their UTF-8 bytes, so that a folder and its copy in a bucket give one data set. */
export function byBytes(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

function isData(name: string): boolean {
  return name !== '' && !name.startsWith('.') && !MARKER.test(name);
}

/**
 * Spark and Hive pass over every name that starts with `_`, but for a partition's, so their users may not expect one to
 * be read. `chosen` are those that `input` chose, whose names start with `base`.
 */
export function warnOfUnderscores(
  input: string,
  base: string,
  chosen: { name: string }[],
  warn: (message: string) => void,
): void {
  if (/(^|[/{,])_/.test(input.slice(base.length))) return;
  const found = chosen.filter(({ name }) => /(^|\/)_[^/=]*(\/|$)/.test(name.slice(base.length)));
  if (found.length === 0) return;
  const which = found.length === 1 ? `${found[0].name} is` : `${found[0].name} and ${found.length - 1} more are`;
  const remedy = 'if that is wrong, move what is not data, or choose the files with a glob';
  warn(`${which} read as data, though Spark and Hive pass over names that start with _; ${remedy}`);
}

/** Chooses among the paths below a base. Paths are relative to it, and split by `/`. */
export interface Filter {
  /** Empty, or ends in `/`. */
  base: string;
  /** Every chosen path starts with this. */
  lead: string;
  takes(path: string): boolean;
  /** False if no path below this folder can be chosen. */
  enters(folder: string): boolean;
}

export function folderFilter(folder: string): Filter {
  const takes = (path: string): boolean => path.split('/').every(isData);
  return { base: folder === '' || folder.endsWith('/') ? folder : `${folder}/`, lead: '', takes, enters: takes };
}

/** As in a shell, a glob that matches a folder stands for that folder, and only a spelt-out dot matches a hidden name. */
export async function globFilter(glob: string): Promise<Filter> {
  const { default: picomatch } = await import('picomatch');
  const compile = (pattern: string): ((path: string) => boolean) =>
    // Brackets and bars are common in file names, and are literal in a shell's globs.
    picomatch(pattern.replace(/(?<!\\)[()|"]/g, '[$&]'), { nonegate: true, noextglob: true, posix: true });
  const literal = /^(\\.|[^*?[{\\])*/s.exec(glob)?.[0] ?? '';
  const baseLength = literal.replace(/\/+$/, literal === glob ? '' : '$&').lastIndexOf('/') + 1;
  const unescaped = (text: string): string => text.replace(/\\(.)/gs, '$1');
  const pattern = glob.slice(baseLength).replace(/\/+$/, '').replace(/\/+/g, '/');
  const foldersOnly = glob.endsWith('/');
  const matches = compile(pattern);
  const steps = pattern.split('/');
  const firstOpen = steps.findIndex((step) => step.includes('**') || /\{[^}]*$/.test(step));
  const fixedSteps = (firstOpen < 0 ? steps : steps.slice(0, firstOpen)).map((step) => compile(step || '/'));
  const namesHidden = /(^|[/{,])\./.test(pattern);

  const liesInMatch = (names: string[], longest: number): boolean => {
    if (names.some((name) => name === '' || (MARKER.test(name) && !steps.includes(name)))) return false;
    for (let length = names.length; length > 0; length--) {
      if (length <= longest && matches(names.slice(0, length).join('/'))) return true;
      if (!isData(names[length - 1])) break;
    }
    return false;
  };
  return {
    base: unescaped(literal.slice(0, baseLength)),
    lead: unescaped(literal.slice(baseLength)),
    takes(path) {
      const names = path.split('/');
      return liesInMatch(names, foldersOnly ? names.length - 1 : names.length);
    },
    enters(folder) {
      const names = folder.split('/');
      const mayMatch = (name: string, depth: number): boolean =>
        fixedSteps[depth]?.(name) ?? (firstOpen >= 0 && (namesHidden || isData(name)));
      return names.every(mayMatch) || liesInMatch(names, names.length);
    },
  };
}
