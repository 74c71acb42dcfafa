/** What Hadoop, Spark and S3 consoles leave beside data. */
const MARKER = /^_(SUCCESS|temporary|(common_|spark_)?metadata|(started|committed)_.*)$|\.crc$|_\$folder\$$/;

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
  const pattern = glob.slice(baseLength).replace(/\/+$/, '');
  const foldersOnly = glob.endsWith('/');
  const matches = compile(pattern);
  const steps = pattern.split('/');
  const firstOpen = steps.findIndex((step) => step.includes('**') || /\{[^}]*$/.test(step));
  const fixedSteps = (firstOpen < 0 ? steps : steps.slice(0, firstOpen)).map((step) => compile(step || '/'));
  const namesHidden = /(^|[/{,])\./.test(pattern);

  const liesInMatch = (names: string[], longest: number): boolean => {
    if (names.some((name) => name === '' || MARKER.test(name))) return false;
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
