import { SeqmineError } from '../../runtime/errors.js';
import { excerpt } from '../excerpt.js';

/** The items that stand for the two ends of a sequence. */
export const [START, END] = ['^', '$'];

export interface TypedStep {
  /** An `itemset` must occur, an `absent` one must not, and an `anchor` is `START` or `END`. */
  kind: 'itemset' | 'absent' | 'anchor';
  items: string[];
  /** It follows `=>`. */
  isNext: boolean;
}

/** A pattern as a person writes it: `^ => a -> !x -> {b, c} [within 1h]`. */
export interface TypedPattern {
  steps: TypedStep[];
  within?: string;
}

/** Whether it says no more than a list of itemsets does. */
export function isPlain({ steps, within }: TypedPattern): boolean {
  return within === undefined && steps.every(({ kind, isNext }) => kind === 'itemset' && !isNext);
}

export function typedOf(itemsets: string[][]): TypedPattern {
  return { steps: itemsets.map((items) => ({ kind: 'itemset', items, isNext: false })) };
}

/** The number of items that must occur. */
export function itemsIn({ steps }: TypedPattern): number {
  return steps.reduce((sum, { kind, items }) => sum + (kind === 'itemset' ? items.length : 0), 0);
}

const SPACE = /\s*/y;
const ARROW = /[-=]>/y;
const QUOTED = /"(?:[^"\\]|\\.)*"/sy;
const BARE = /(?:(?![-=]>|\[\s*within\b)[^{},"])*/isy;
const BARE_IN_BRACES = /(?:(?!->)[^{},"])*/sy;
const WITHIN = /\[\s*within\b/iy;
const SPAN = /\d*\.?\d[^\]]*/y;
const QUOTE_IT = 'put an item that holds it in double quotes';

class Parser {
  private at = 0;

  constructor(
    private readonly text: string,
    private readonly flag: string,
  ) {}

  /** `startsAfter` is how many steps may come before `^`. */
  pattern(startsAfter: number): TypedPattern {
    const steps: TypedStep[] = [];
    for (let arrow: string | undefined = '->'; arrow; arrow = this.take(ARROW)) {
      const [before, arrowAt] = [steps.at(-1), this.at - 2];
      const place = this.skipSpace();
      const step = this.step(arrow === '=>');
      if (step.isNext && (step.kind === 'absent' || before?.kind === 'absent')) {
        throw this.mistake('=> cannot stand beside a negated step; write ->', arrowAt);
      }
      if (step.kind === 'anchor' && step.items[0] === START && steps.length > startsAfter) {
        throw this.mistake('^ must come first; for an item of that name, write "^"', place);
      }
      if (before?.kind === 'anchor' && before.items[0] === END) {
        throw this.mistake('nothing can follow $; for an item of that name, write "$"', place);
      }
      steps.push(step);
    }
    const within = this.take(WITHIN) && this.span();
    if (this.skipSpace() === this.text.length) return within ? { steps, within } : { steps };
    if (within) throw this.mistake('[within] must come last');
    const isComma = this.text[this.at] === ',';
    throw this.mistake(isComma ? `write {a, b} for an itemset, or ${QUOTE_IT}` : `expected -> or =>; or ${QUOTE_IT}`);
  }

  private span(): string {
    const span = this.take(SPAN);
    if (!span) throw this.mistake('expected a length of time, as in [within 1h]');
    if (!this.take(/]/y)) throw this.mistake('expected ]');
    return span.trim();
  }

  private step(isNext: boolean): TypedStep {
    const kind = this.take(/!/y) ? 'absent' : 'itemset';
    const place = this.skipSpace();
    if (this.take(/\{/y)) return { kind, items: this.itemset(), isNext };
    const item = this.item(BARE);
    if (this.text[place] === '"') return { kind, items: [item], isNext };
    if (item[0] === '!') throw this.mistake('for an item that starts with !, use double quotes', place);
    if (item !== START && item !== END) return { kind, items: [item], isNext };
    if (kind === 'absent') throw this.mistake(`${item} cannot be negated`, place);
    return { kind: 'anchor', items: [item], isNext };
  }

  private itemset(): string[] {
    const items = new Set<string>();
    do items.add(this.item(BARE_IN_BRACES));
    while (this.take(/,/y));
    if (!this.take(/}/y)) throw this.mistake('expected a comma or }');
    return [...items];
  }

  private item(bare: RegExp): string {
    const place = this.skipSpace();
    if (this.text[place] !== '"') {
      const item = this.take(bare)?.trimEnd();
      if (!item) throw this.mistake('expected an item');
      return item;
    }
    const quoted = this.take(QUOTED);
    if (!quoted) throw this.mistake('this quote is not closed');
    try {
      return JSON.parse(quoted);
    } catch {
      throw this.mistake('a quoted item is a JSON string, so write \\\\ for a backslash', place);
    }
  }

  private skipSpace(): number {
    SPACE.lastIndex = this.at;
    SPACE.test(this.text);
    this.at = SPACE.lastIndex;
    return this.at;
  }

  private take(token: RegExp): string | undefined {
    token.lastIndex = this.skipSpace();
    const found = token.exec(this.text)?.[0];
    if (found) this.at += found.length;
    return found;
  }

  private mistake(cause: string, at = this.at): SeqmineError {
    const { text, flag } = this;
    const place =
      at === text.length
        ? 'at its end'
        : `at character ${[...text.slice(0, at)].length + 1}, ${excerpt(text.slice(at))}`;
    return new SeqmineError('usage', `${flag} ${excerpt(text)}, ${place}: ${cause}`);
  }
}

/** With `hasAttributes`, their itemset may come before `^`, as it does in mined patterns. */
export function parsePattern(text: string, flag: string, hasAttributes = false): TypedPattern {
  return new Parser(text, flag).pattern(Number(hasAttributes));
}
