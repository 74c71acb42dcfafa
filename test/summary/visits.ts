// Generated visits for the tests of `summarize`.
import { Readable } from 'node:stream';
import { summarize } from '../../src/index.js';

export const times = (length, make) => Array.from({ length }, (_, index) => make(index));
export const asText = (sequences) => sequences.map((sequence) => `${sequence.join(' ')}\n`).join('');

/** A visit of very uneven length to pages of very uneven popularity, in no order. */
export function noise(random, pages = 500) {
  const mean = random() < 0.1 ? 30 : 6;
  return times(
    1 + Math.floor(-mean * Math.log(1 - random())),
    () => `p${Math.floor(4 * (pages / 4 + 1) ** random()) - 3}`,
  );
}

/** Paths of 2 to `longest` ordinary pages, which 5% down to 1% of the visits hold, with up to `skip` pages between steps. */
export function planted(random, rows, { longest = 6, skip = 2, reloads = 0, pages = 500 } = {}) {
  const unused = times(pages / 5, (page) => ({ name: `p${10 + page}`, draw: random() })).sort(
    (a, b) => a.draw - b.draw,
  );
  const paths = times(6, (path) => unused.splice(0, 2 + ((path * 3) % (longest - 1))).map(({ name }) => name));
  const visits = times(rows, () => {
    const visit = noise(random, pages);
    for (const path of paths.filter((_, index) => random() < 0.05 * 0.2 ** (index / 5))) {
      let at = Math.floor(random() * (visit.length + 1));
      for (const page of path) {
        visit.splice(at, 0, page);
        at += 1 + Math.floor(random() * (skip + 1));
      }
    }
    return visit.flatMap((page) => times(random() < reloads ? 2 + Math.floor(3 * random()) : 1, () => page));
  });
  return { paths: paths.map((path) => path.join(' ')), visits };
}

export async function summaryOf(text, options = {}) {
  const lines = [];
  for await (const line of summarize({ input: Readable.from([text]), threads: 1, ...options })) lines.push(line);
  return lines;
}
