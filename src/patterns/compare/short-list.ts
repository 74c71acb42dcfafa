import type { Arena } from '../../memory/arena.js';
import type { Workspace } from '../../memory/workspace.js';
import { noteGarbage } from '../../runtime/garbage.js';
import type { Contrast, ContrastTaker } from './contrasts.js';
import { FamilyJudge, type Finding, type Parent } from './families.js';
import type { Pair } from './fisher.js';
import { byFallingStrength, NO_STEPS, PatternTable, STOP } from './pattern-table.js';
import type { Significance } from './significance.js';
import { Variations } from './variations.js';

/** The data, as far as the choice of lines depends on it. */
export interface ListSettings {
  significance: Significance;
  items: number;
  supportsOf(item: number): Pair;
  /** Under a limit on gaps, a pattern without one of its inner itemsets need not occur where the pattern does. */
  limitsGaps: boolean;
  /** Shorter patterns may explain others, but are not listed. */
  minLength: number;
}

/** Among the rows of one key, the finding itself comes first. */
const [FINDING, RELATIVE] = [0, 1];
/** In a verdict, in place of the finding that it depends on. Findings are numbered from 1. */
const ALWAYS = 0;
/** About what the rows and objects of one finding leave on the heap. */
const FINDING_GARBAGE = 1024;

/**
 * Picks the findings for a person to read, out of any number. Three sorts bring together each finding and those that ask
 * for it as a parent, then each finding and its parents, and then each finding and the verdicts on it.
 */
export class ShortList {
  private readonly asked: PatternTable;
  private readonly judge: FamilyJudge;
  private findings = 0;
  private parent = new Int32Array(0);

  /** Takes all that is free in the arena. */
  constructor(
    arena: Arena,
    private readonly workspace: Workspace,
    private readonly settings: ListSettings,
  ) {
    this.asked = new PatternTable(arena, workspace, settings.items);
    this.judge = new FamilyJudge(settings.significance.test.sizes, settings.significance.level);
  }

  add(contrast: Contrast): undefined {
    const { steps, length, target, rest } = contrast;
    if (!this.settings.significance.holds(contrast, length)) return;
    const id = ++this.findings;
    let parents = 0;
    for (let at = 0; length > 1 && at < length; at++) {
      if (!this.makeParent(steps, length, at)) continue;
      this.asked.add(this.parent, 0, length - 1, [RELATIVE, id, steps[at] >> 1]);
      parents++;
    }
    this.asked.add(steps, 0, length, [FINDING, id, target, rest, parents]);
    noteGarbage(FINDING_GARBAGE);
  }

  /** Hands over the first `top` lines, strongest first. `arena` is more memory to sort in. */
  async drain(arena: Arena, top: number, take: ContrastTaker): Promise<void> {
    const { workspace, settings } = this;
    using families = new PatternTable(arena.split(arena.free / 2), workspace, settings.items, 2);
    using ranking = new PatternTable(arena, workspace, settings.items, 3);
    await this.findParents(families, ranking);
    await this.judgeFamilies(families, ranking);
    const variations = new Variations(this.judge, settings.limitsGaps);
    let [redundant, listed] = [-1, 0];
    await ranking.read(({ steps, length, numbers }) => {
      if (listed === top) return STOP;
      const [, , id, target, rest] = numbers;
      if (length === 0 && (numbers[3] === ALWAYS || variations.hasAdmitted(numbers[3]))) redundant = id;
      if (length === 0 || id === redundant) return undefined;
      const contrast = { steps, length, target, rest };
      noteGarbage(FINDING_GARBAGE);
      if (!variations.admit(contrast, id) || length < settings.minLength) return undefined;
      listed++;
      return take(contrast);
    });
  }

  [Symbol.dispose](): void {
    this.asked[Symbol.dispose]();
  }

  /** Writes the pattern without one step to `parent`, unless that repeats the last or need not occur where it does. */
  private makeParent(steps: Int32Array, length: number, at: number): boolean {
    const isAlone = (steps[at] & 1) === 0 && (at + 1 === length || (steps[at + 1] & 1) === 0);
    if (isAlone && this.settings.limitsGaps && at > 0 && at + 1 < length) return false;
    if (isAlone && !this.settings.limitsGaps && at > 0 && steps[at - 1] === steps[at]) return false;
    if (length > this.parent.length) this.parent = new Int32Array(2 * length);
    const { parent } = this;
    for (let step = 0; step < length - 1; step++) parent[step] = steps[step < at ? step : step + 1];
    if (at + 1 < length) parent[at] &= ~1 | steps[at];
    return true;
  }

  private findingOf(id: number, target: number, rest: number): Finding {
    return { id, target, rest, strength: -this.settings.significance.test.logP({ target, rest }) };
  }

  private async findParents(families: PatternTable, ranking: PatternTable): Promise<void> {
    let parent: number[] | undefined;
    await this.asked.read(({ steps, length, numbers, isNew }) => {
      if (isNew) parent = undefined;
      const [kind, id] = numbers;
      if (kind === FINDING) {
        const [, , target, rest, parents] = numbers;
        parent = [id, target, rest];
        families.add(NO_STEPS, 0, 0, [id, FINDING, ...parent, parents, length]);
        const place = byFallingStrength(this.findingOf(id, target, rest).strength);
        ranking.add(steps, 0, length, [place, length, id, target, rest]);
      } else if (parent) families.add(NO_STEPS, 0, 0, [id, RELATIVE, ...parent, numbers[2]]);
      noteGarbage(FINDING_GARBAGE / 4);
      return undefined;
    });
  }

  /** A verdict is a row with no pattern, which comes just before that of the redundant finding. */
  private async judgeFamilies(families: PatternTable, ranking: PatternTable): Promise<void> {
    let family: { child: Finding; parents: Parent[]; possible: number; length: number } | undefined;
    const settle = (): void => {
      if (!family || family.parents.length === 0) return;
      const { child, parents, possible, length } = family;
      for (const { redundant, ifListed } of this.judge.verdicts(child, parents, possible)) {
        const key = [byFallingStrength(redundant.strength), redundant === child ? length : length - 1, redundant.id];
        // No shorter pattern explains a single item, so some line is sure to stand for one.
        ranking.add(NO_STEPS, 0, 0, [...key, ifListed && length > 2 ? ifListed.id : ALWAYS]);
      }
      noteGarbage(FINDING_GARBAGE * parents.length);
    };
    await families.read(({ numbers: [, kind, id, target, rest, other, length] }) => {
      const finding = this.findingOf(id, target, rest);
      if (kind === RELATIVE) family?.parents.push({ ...finding, item: this.settings.supportsOf(other) });
      else {
        settle();
        family = { child: finding, parents: [], possible: other, length };
      }
      return undefined;
    });
    settle();
  }
}
