const lower = (byte: number): number => (byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte);

/** The last three rows of the table of edits. */
let rows = new Int32Array(0);

/**
 * Edits from `word` to the `length` bytes of `text` at `start`, or some number above `most` if there are more. Swapping
 * two neighbours is one edit, and ASCII case is none. It allocates nothing, so it can be asked of millions of items.
 */
export function editDistance(word: Uint8Array, text: Uint8Array, start: number, length: number, most: number): number {
  if (Math.abs(word.length - length) > most) return most + 1;
  const width = word.length + 1;
  if (rows.length < 3 * width) rows = new Int32Array(3 * width);
  for (let j = 0; j < width; j++) rows[j] = j;
  for (let i = 1; i <= length; i++) {
    const row = (i % 3) * width;
    const above = ((i + 2) % 3) * width;
    const twoAbove = ((i + 1) % 3) * width;
    const byte = lower(text[start + i - 1]);
    let least = i;
    rows[row] = i;
    for (let j = 1; j < width; j++) {
      const own = lower(word[j - 1]);
      let edits = Math.min(rows[above + j] + 1, rows[row + j - 1] + 1, rows[above + j - 1] + Number(byte !== own));
      if (i > 1 && j > 1 && byte === lower(word[j - 2]) && own === lower(text[start + i - 2])) {
        edits = Math.min(edits, rows[twoAbove + j - 2] + 1);
      }
      rows[row + j] = edits;
      least = Math.min(least, edits);
    }
    if (least > most) return least;
  }
  return rows[(length % 3) * width + word.length];
}

function distance(a: string, b: string): number {
  const text = Buffer.from(b);
  return editDistance(Buffer.from(a), text, 0, text.length, Number.POSITIVE_INFINITY);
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
