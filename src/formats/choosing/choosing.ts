import { SeqmineError } from '../../runtime/errors.js';
import type { GroupOptions } from '../groups/grouping.js';
import { IN_TARGET } from '../header.js';
import { type Condition, isCondition, parseCondition } from '../where/condition.js';
import { END, parsePattern, START, type TypedPattern } from './typed-pattern.js';

/** The options that say which sequences count, and which part of each. */
export interface ChoosingOptions extends GroupOptions {
  having?: string[];
  lacking?: string[];
  whereAny?: string[];
  from?: string;
  until?: string;
  first?: string;
  markEnds?: boolean;
  attribute?: string[];
  pattern?: string[];
  drop?: string[];
}

/** A bit of the header's `MET`, which a sequence has if one of its rows meets all these conditions. */
export interface Mark {
  bit: number;
  conditions: Condition[];
}

/** An item in front of a sequence: `name` if it has this `bit`, or else `name` and its value in `column`. */
export interface Attribute {
  name: string;
  bit?: number;
  column?: string;
}

/** What is done to shaped sequences, in this order. */
export interface Choosing {
  having: TypedPattern[];
  lacking: TypedPattern[];
  /** The bits of `--where-any`. */
  required: number;
  groupPattern?: TypedPattern;
  outcome?: string;
  from?: string;
  until?: string;
  first?: string;
  markEnds: boolean;
  attributes: Attribute[];
  /** The columns of attributes that only an input's folders can give, since it is no table. */
  folderColumns: string[];
  /** Each item that the options name, with the first flag that does. */
  named: [item: string, flag: string][];
}

export const NO_CHOOSING: Choosing = {
  having: [],
  lacking: [],
  required: 0,
  markEnds: false,
  attributes: [],
  folderColumns: [],
  named: [],
};

/** What choosing puts around each sequence. Searching and matching need to know. */
export interface Additions {
  /** The first itemset, which may be empty, has the attributes. Limits on gaps and time pass over it. */
  hasAttributes?: boolean;
  /** `^` and `$` are itemsets. */
  hasMarks?: boolean;
}

/** The lowest bit of the word is the target's. */
const MOST_CONDITIONS = 30;
const MOST_ATTRIBUTES = 64;

/** No text in UTF-8 has this byte. An event that starts with it is a row's value: this, its column's number, and the text. */
export const VALUE_MARK = 0xf8;
/** A short value may lie in front of its row's item, which spares an event: this, its column's number, its length, and the text. */
export const LEADING_VALUE_MARK = 0xf9;

/** Writes the event of a row's value in the column of this number at the start of `bytes`, and returns its end. */
export function putValue(column: number, value: Uint8Array, start: number, end: number, bytes: Uint8Array): number {
  bytes[0] = VALUE_MARK;
  bytes[1] = column;
  for (let at = start; at < end; at++) bytes[2 + at - start] = value[at];
  return 2 + end - start;
}

/** Those of `--where-any`, `--attribute` and `--group`, in that order. */
export function marksOf({ whereAny = [], attribute = [], group = [] }: ChoosingOptions): Mark[] {
  const conditions = [
    ...whereAny.map((text) => parseCondition(text, '--where-any')),
    ...attribute.filter(isCondition).map((text) => parseCondition(text, '--attribute')),
  ];
  if (conditions.length > MOST_CONDITIONS || attribute.length > MOST_ATTRIBUTES) {
    const most = `${MOST_ATTRIBUTES} attributes, and ${MOST_CONDITIONS} conditions among those and --where-any`;
    throw new SeqmineError('usage', `a job takes at most ${most}`);
  }
  const marks = conditions.map((condition, index) => ({ bit: 2 << index, conditions: [condition] }));
  if (group.length > 0)
    marks.push({ bit: IN_TARGET, conditions: group.map((text) => parseCondition(text, '--group')) });
  return marks;
}

/** The column that a condition or an attribute names. */
export function columnOf(text: string): string {
  return isCondition(text) ? parseCondition(text).column : text.replace(/^"(.+)"$/s, '$1');
}

/** The columns whose values are attributes. */
export function attributeColumns({ attribute = [] }: ChoosingOptions): string[] {
  return attribute.filter((text) => !isCondition(text)).map(columnOf);
}

export function additionsOf({ attribute = [], markEnds }: ChoosingOptions): Additions {
  return { hasAttributes: attribute.length > 0, hasMarks: markEnds === true };
}

/** Each typed pattern of the options, with its flag. */
export function typedPatternsOf(options: ChoosingOptions): [flag: string, pattern: TypedPattern][] {
  const { pattern = [], having = [], lacking = [], groupPattern = [], attribute = [] } = options;
  const flags = { '--pattern': pattern, '--having': having, '--lacking': lacking, '--group-pattern': groupPattern };
  return Object.entries(flags).flatMap(([flag, texts]) =>
    [texts]
      .flat()
      .map((text): [string, TypedPattern] => [
        flag,
        parsePattern(text, flag, flag === '--pattern' && attribute.length > 0),
      ]),
  );
}

export function mayLeaveOut({ having, lacking, required, from }: Choosing): boolean {
  return having.length + lacking.length + required > 0 || from !== undefined;
}

function isAttribute(attributes: Attribute[], item: string): boolean {
  return attributes.some(({ name, bit }) => (bit ? item === name : item.startsWith(name)));
}

/** It also looks out for these items, but for those that choosing itself adds. */
export function withNamed(choosing = NO_CHOOSING, items: string[], flag: string): Choosing {
  const { named, attributes, markEnds } = choosing;
  const isAdded = (item: string): boolean =>
    isAttribute(attributes, item) || (markEnds && (item === START || item === END));
  const others = items.filter((item) => !isAdded(item) && !named.some(([name]) => name === item));
  return { ...choosing, named: [...named, ...others.map((item): [string, string] => [item, flag])] };
}

/** The choosing that the options ask for, if any. Refuses a pattern or a condition that cannot be read. */
export function choosingOf(options: ChoosingOptions, isTable: boolean): Choosing | undefined {
  const { whereAny = [], attribute = [], drop = [], outcome, from, until, first, markEnds = false } = options;
  const patterns = typedPatternsOf(options);
  const of = (wanted: string): TypedPattern[] => patterns.flatMap(([flag, one]) => (flag === wanted ? [one] : []));
  const bits = marksOf(options).map(({ bit }) => bit);
  const required = bits.splice(0, whereAny.length).reduce((all, bit) => all | bit, 0);
  const attributes: Attribute[] = [
    ...attributeColumns(options).map((column) => ({ name: `${column}=`, column })),
    ...attribute.filter(isCondition).map((name, index) => ({ name, bit: bits[index] })),
  ];
  const isAdded = (flag: string, item: string): boolean => flag === '--pattern' && isAttribute(attributes, item);
  const named = [
    ...patterns.flatMap(([flag, { steps }]) =>
      steps.flatMap(({ kind, items }) =>
        items.filter((item) => kind !== 'anchor' && !isAdded(flag, item)).map((item) => [item, flag]),
      ),
    ),
    [from, '--from'],
    [until, '--until'],
    ...drop.map((item) => [item, '--drop']),
  ].filter(([item], index, all) => item !== undefined && all.findIndex(([other]) => other === item) === index);
  const isAsked = [outcome, from, until, first].some((value) => value !== undefined) || markEnds;
  if (!isAsked && patterns.length + whereAny.length + attribute.length + drop.length === 0) return undefined;
  return {
    having: of('--having'),
    lacking: of('--lacking'),
    required,
    groupPattern: of('--group-pattern')[0],
    outcome,
    from,
    until,
    first,
    markEnds,
    attributes,
    folderColumns: isTable ? [] : attributeColumns(options),
    named: named as Choosing['named'],
  };
}
