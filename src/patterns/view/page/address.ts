/** A pattern by the names of its items, so that a link still works after the page is made again from newer data. */
export type NamedPattern = string[][];

/** All that a reader has chosen. What is missing is as the page opens. */
export interface PageState {
  search?: string;
  minLength?: number;
  maxLength?: number;
  direction?: string;
  /** The path that the tree is zoomed in on. An empty one is the root. */
  zoom?: NamedPattern;
  /** The zoom of the other direction, which switching back returns to. */
  otherZoom?: NamedPattern;
  /** The level of detail of the tree, from 1. */
  branches?: number;
  /** How many of the steps that the tree has no room for are listed below it. */
  listed?: number;
  /** A column's key. */
  sort?: string;
  order?: string;
  /** The page of the table, from 1. */
  page?: number;
  row?: NamedPattern;
}

interface Codec<Value> {
  write(value: Value): string;
  read(text: string): Value | undefined;
}

const text: Codec<string> = {
  // Half of a surrogate pair has no encoding.
  write: (value) => encodeURIComponent(value.replace(/\p{Cs}/gu, '\ufffd')),
  read: decodeURIComponent,
};
const positive: Codec<number> = {
  write: String,
  read: (digits) => (/^[1-9]\d{0,8}$/.test(digits) ? Number(digits) : undefined),
};
const pattern: Codec<NamedPattern> = {
  write: (itemsets) => itemsets.map((names) => names.map(text.write).join(',')).join('/'),
  read: (path) => (path === '' ? [] : path.split('/').map((names) => names.split(',').map(decodeURIComponent))),
};

/** Links are kept, so a key never changes its meaning. */
const CODECS: { [Key in keyof PageState]-?: Codec<NonNullable<PageState[Key]>> } = {
  search: text,
  minLength: positive,
  maxLength: positive,
  direction: text,
  zoom: pattern,
  otherZoom: pattern,
  branches: positive,
  listed: positive,
  sort: text,
  order: text,
  page: positive,
  row: pattern,
};
const KEYS = Object.keys(CODECS) as (keyof PageState)[];

/** The part of the address after `#`, such as `search=pay&zoom=home/cart,coupon`. */
export function fragmentOf(state: PageState): string {
  return KEYS.filter((key) => state[key] !== undefined)
    .map((key) => `${key}=${(CODECS[key] as Codec<unknown>).write(state[key])}`)
    .join('&');
}

/** Leaves out what it cannot read, as in a link that was cut short. */
export function stateOf(fragment: string): PageState {
  const state: Record<string, unknown> = {};
  for (const [, name, value] of fragment.matchAll(/(\w+)=([^&]*)/g)) {
    const key = KEYS.find((known) => known === name);
    try {
      if (key) state[key] = CODECS[key].read(value);
    } catch (error) {
      if (!(error instanceof URIError)) throw error;
    }
  }
  return state;
}
