import type { PageState } from './address.js';
import { button, byId, element } from './dom.js';
import { itemsetChip } from './labels.js';
import type { Navigation } from './navigation.js';
import type { PatternList } from './patterns.js';
import type { Term } from './search.js';
import { count, counted } from './wording.js';

const NAMED_ITEMS = 4;
const ROLES = { with: 'with', later: 'and later', without: 'without' };
const FIELDS = { search: 'search', minLength: 'min-length', maxLength: 'max-length' } as const;
type Field = keyof typeof FIELDS;

function typedInto(field: Field): string | number | undefined {
  const { value } = byId<HTMLInputElement>(FIELDS[field]);
  return (field === 'search' ? value : Math.max(0, Math.floor(Number(value)))) || undefined;
}

/** The search and the limits on length, in words. */
export function describeFilter({ search, minLength, maxLength }: PageState): string[] {
  return [
    search ? `search “${search}”` : '',
    minLength ? `length ${count(minLength)} or more` : '',
    maxLength ? `length ${count(maxLength)} or less` : '',
  ].filter(Boolean);
}

/** The fields that narrow the patterns, and the line that tells which items the search found. */
export class FilterBar {
  constructor(
    private readonly list: PatternList,
    private readonly navigation: Navigation,
  ) {
    for (const field of Object.keys(FIELDS) as Field[]) {
      byId(FIELDS[field]).addEventListener('input', () =>
        navigation.go({ [field]: typedInto(field), page: undefined }, field),
      );
    }
    byId('lengths').hidden = list.rows.every(({ steps }) => steps.length === list.rows[0].steps.length);
  }

  show(): void {
    const { state } = this.navigation;
    for (const field of Object.keys(FIELDS) as Field[]) {
      if (typedInto(field) !== state[field]) byId<HTMLInputElement>(FIELDS[field]).value = String(state[field] ?? '');
    }
    if (state.minLength || state.maxLength) byId('lengths').hidden = false;
    const { terms } = this.list;
    byId('matched').replaceChildren(...terms.map((term, at) => this.drawTerm(term, at === 0 ? 'Patterns ' : '')));
  }

  private drawTerm({ text, start, items, others, role }: Term, opening: string): HTMLElement {
    const quiet = (words: string): HTMLElement => element('span', 'quiet', words);
    const chips = items
      .slice(0, NAMED_ITEMS)
      .flatMap((item, at) => [...(at > 0 ? [quiet(' or ')] : []), itemsetChip(this.list, [item])]);
    if (items.length > NAMED_ITEMS) chips.push(quiet(` or ${count(items.length - NAMED_ITEMS)} more`));
    if (items.length === 0) chips.push(element('span', 'missing', `“${text}”, which is in no item's name`));
    if (others > 0) {
      const { search = '' } = this.navigation.state;
      const widen = (): void =>
        this.navigation.go({ search: `${search.slice(0, start)}*${search.slice(start)}`, page: undefined });
      chips.push(button('link', widen, `include ${counted(others, 'other name')} with “${text}”`));
    }
    return element('span', 'term', quiet(`${opening}${ROLES[role]} `), ...chips);
  }
}
