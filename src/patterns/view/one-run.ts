import { textOf } from '../../formats/excerpt.js';
import type { Arena } from '../../memory/arena.js';
import { ExternalSorter } from '../../memory/sort.js';
import type { Workspace } from '../../memory/workspace.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { Pace } from '../../runtime/pace.js';
import { COUNT_BYTES, countAt, putCount } from '../key.js';
import { mixedRuns, PrefixStack, shownPattern } from '../prefix-stack.js';
import type { MeasuredPattern } from './figures.js';

const [BACKWARD, FORWARD] = [0, 1];
/** JSON has no NUL, so one ends a text and sorts it before those that extend it. */
const END = 0;
const RANK_DIGITS = 16;
const GARBAGE_PER_BYTE = 24;

/**
 * Checks that any number of patterns can be those of one run, and drops repeats. The page divides a support by those
 * of the pattern's prefixes and suffixes, so a pattern is sorted both ways. A record is the direction, the itemsets as
 * JSON, END, the support and, forward only, the other figures as JSON. A summary's rank comes last, after another END,
 * since a repeated line has another.
 */
export class OneRun {
  private readonly sorter: ExternalSorter;
  private readonly pace: Pace;
  private record = Buffer.alloc(0);

  constructor(arena: Arena, workspace: Workspace) {
    this.sorter = new ExternalSorter(arena, workspace);
    this.pace = new Pace(workspace.signal);
  }

  add({ pattern, support, rank, ...more }: MeasuredPattern): void {
    const figures = more.duration || more.comparison || more.summary ? JSON.stringify(more) : '';
    this.put(FORWARD, pattern, support, rank ? `${figures}\0${String(rank).padStart(RANK_DIGITS)}` : figures);
    this.put(BACKWARD, [...pattern].reverse(), support, '');
  }

  /** Hands `consume` each pattern once, and returns their number. */
  async check(consume: (pattern: MeasuredPattern) => void): Promise<number> {
    const stacks = [new PrefixStack('suffix'), new PrefixStack('prefix')];
    let count = 0;
    let lastFigures = '';
    for (const records of this.sorter.sorted()) {
      while (records.next()) {
        const { bytes, start, end } = records;
        const textEnd = bytes.indexOf(END, start + 1);
        const support = countAt(bytes, textEnd + 1);
        const isNew = stacks[bytes[start]].push(bytes, start + 1, textEnd - start - 1, support);
        if (bytes[start] === BACKWARD) continue;
        const itemsets = textOf(bytes, start + 1, textEnd);
        const [figures, rank] = textOf(bytes, textEnd + 1 + COUNT_BYTES, end).split('\0');
        if (isNew) {
          consume({
            pattern: JSON.parse(`[${itemsets}]`),
            support,
            ...(figures && JSON.parse(figures)),
            ...(rank && { rank: Number(rank) }),
          });
          lastFigures = figures;
          count++;
        } else if (figures !== lastFigures) {
          throw mixedRuns(`${shownPattern(itemsets)} is there twice, with different figures`);
        }
        noteGarbage(GARBAGE_PER_BYTE * (end - start));
      }
      await this.pace.yieldIfDue();
    }
    this.sorter.clear();
    return count;
  }

  private put(direction: number, itemsets: string[][], support: number, figures: string): void {
    const text = JSON.stringify(itemsets).slice(1, -1);
    const room = 2 + 3 * text.length + COUNT_BYTES + figures.length;
    if (this.record.length < room) this.record = Buffer.alloc(2 * room);
    const { record } = this;
    const textEnd = 1 + record.write(text, 1);
    record[0] = direction;
    record[textEnd] = END;
    const at = putCount(record, textEnd + 1, support);
    this.sorter.add(record, 0, at + record.write(figures, at));
  }
}
