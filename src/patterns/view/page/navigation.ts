import { fragmentOf, type PageState, stateOf } from './address.js';
import { byId } from './dom.js';

/** Room between the search bar and what is scrolled out from under it. */
const CLEARANCE = 8;

/** Where the reader was in the table before a row took them to the picture. */
interface Departure {
  state: PageState;
  scrollY: number;
  focusKey: string | undefined;
}

const focusKey = (): string | undefined => (document.activeElement as HTMLElement | null)?.dataset.key;
const withKey = (key = ''): HTMLElement | null => document.querySelector(`[data-key="${key}"]`);

/** Scrolls back until the top of `target` is in sight below the search bar, and tells whether it had to. */
export function reveal(target: Element): boolean {
  const covered = Math.max(0, byId('controls').getBoundingClientRect().bottom) - target.getBoundingClientRect().top;
  if (covered > 0) window.scrollBy(0, -covered - CLEARANCE);
  return covered > 0;
}

/** Holds the page's state, mirrors it in the address and the history, and keeps the keyboard's focus through a change. */
export class Navigation {
  state = stateOf(location.hash);
  private typingIn: string | undefined;
  private departure: Departure | undefined;

  constructor(private readonly render: () => void) {
    window.addEventListener('popstate', () => {
      const { departure } = this;
      this.typingIn = undefined;
      this.setDeparture(undefined);
      this.show(stateOf(location.hash));
      if (departure) withKey(departure.focusKey)?.focus({ preventScroll: true });
    });
    // The browser takes what lies under the search bar to be in sight.
    document.addEventListener('focusin', ({ target }) => {
      if (target instanceof Element && target.matches('section :focus-visible')) reveal(target);
    });
    // A reader who scrolls back needs no button for it.
    window.addEventListener('scroll', () => {
      if (this.departure && window.scrollY >= this.departure.scrollY) this.setDeparture(undefined);
    });
    byId('return').addEventListener('click', () => this.returnToTable());
  }

  /** Makes one entry in the history. Changes that are typed into one field, `typingIn`, share theirs. */
  go(change: PageState, typingIn?: string): void {
    const state = { ...this.state, ...change };
    const fragment = fragmentOf(state);
    if (fragment === fragmentOf(this.state)) return;
    const method = typingIn && typingIn === this.typingIn ? 'replaceState' : 'pushState';
    this.typingIn = typingIn;
    if (typingIn) this.setDeparture(undefined);
    try {
      history[method](null, '', `#${fragment}`);
    } catch {
      // A preview in a sandboxed frame has no address to change, and the page works without one.
    }
    this.show(state);
  }

  /** Goes from a row of the table to what shows it. If that is out of sight, it offers the way back. */
  goFromTable(change: PageState, target: HTMLElement): void {
    const departure = { state: { ...this.state, row: change.row }, scrollY: window.scrollY, focusKey: focusKey() };
    this.go(change);
    if (!reveal(target)) return;
    target.focus({ preventScroll: true });
    this.setDeparture(departure);
  }

  private returnToTable(): void {
    const { state, scrollY, focusKey } = this.departure as Departure;
    const cleared = Object.fromEntries(Object.keys(this.state).map((key) => [key, undefined]));
    this.go({ ...cleared, ...state });
    this.setDeparture(undefined);
    window.scrollTo(0, scrollY);
    withKey(focusKey)?.focus({ preventScroll: true });
  }

  private setDeparture(departure: Departure | undefined): void {
    this.departure = departure;
    byId('return').hidden = !departure;
  }

  /** An element that is drawn again hands the focus to the one with its `data-key`, or else to the part that it was in. */
  private show(state: PageState): void {
    const focused = document.activeElement;
    const key = focusKey();
    const part = focused?.closest<HTMLElement>('[tabindex="-1"]');
    this.state = state;
    this.render();
    if (focused && !focused.isConnected) (withKey(key) ?? part)?.focus({ preventScroll: true });
  }
}
