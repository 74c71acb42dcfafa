/** Edits from one word to the other, where swapping two neighbours is one edit. */
function distance(a: string, b: string): number {
  const edits = Array.from({ length: a.length + 1 }, (_, i) => Array.from({ length: b.length + 1 }, (_, j) => i + j));
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? edits[i - 2][j - 2] : Number.POSITIVE_INFINITY;
      const replaced = edits[i - 1][j - 1] - Number(a[i - 1] === b[j - 1]);
      edits[i][j] = 1 + Math.min(edits[i - 1][j], edits[i][j - 1], replaced, swapped);
    }
  }
  return edits[a.length][b.length];
}

const bare = (word: string): string => word.replace(/^SEQMINE_|[-_ ]/g, '').toLowerCase();

/** The known word that a mistyped one was probably meant to be, if any is near. */
export function nearestWord(word: string, known: readonly string[]): string | undefined {
  const typed = bare(word).slice(0, 64);
  const [nearest] = known
    .map((candidate) => ({ candidate, edits: distance(typed, bare(candidate)) }))
    .filter(
      ({ candidate, edits }) =>
        edits <= Math.max(1, typed.length / 3) || (typed.length > 2 && bare(candidate).includes(typed)),
    )
    .sort((a, b) => a.edits - b.edits);
  return nearest?.candidate;
}

/** The end of a message about an unknown word. */
export function suggest(word: string, known: readonly string[], otherwise: string): string {
  const nearest = nearestWord(word, known);
  return nearest ? `did you mean ${nearest}?` : otherwise;
}
