import { setTimeout as sleep } from 'node:timers/promises';
import { constants, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../folders.js';
import { parseLines, start } from './command.js';

const MINE = 'mine - --min-count 2 --min-length 2 --limit 2';
const FOUND = [{ pattern: [['A'], ['C']], support: 2 }];

describe('--limit does not wait for the end of a standard input that stays open', () => {
  test.each([
    ['lines', 'A C\nA C\n'],
    ['one JSON array', '[\n["A", "C"],\n["A", "C"],'],
    ['FASTQ', '@1\nAC\n+\nII\n@2\nAC\n+\nII\n'],
    ['gzip', gzipSync('A C\nA C\n'.repeat(9), { finishFlush: constants.Z_SYNC_FLUSH })],
  ])('%s', async (_, text) => {
    const { child, ended } = start(folderWith(), MINE);
    child.stdin.write(text);
    const { code, stdout, stderr } = await ended;
    expect([code, stderr, parseLines(stdout)]).toEqual([0, '', FOUND]);
  });

  test('but it does wait for the sequences that it lacks, and for the rest of a line', async () => {
    const { child, ended } = start(folderWith(), `${MINE} --log json`);
    await new Promise((started) => child.stderr.once('data', started));
    child.stdin.write('A C\n\n\nA');
    await sleep(900);
    child.stdin.write(' C\n');
    expect(parseLines((await ended).stdout)).toEqual(FOUND);
  });
});
