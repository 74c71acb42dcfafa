import { shape, widthOf } from './dom.js';
import { patternLabel } from './labels.js';
import { itemsetsOf, type PatternList, type Row } from './patterns.js';
import { count } from './wording.js';

const MARGIN = { top: 8, right: 10, bottom: 42, left: 46 };
/** The strip at the top or bottom for patterns whose ratio has no logarithm. */
const STRIP = 30;
/** Room for the captions above and below the dots. */
const PADDING = 34;
const DOT = 5;
const LABEL_FONT = '12px';
const LABEL_HEIGHT = 15;
/** With more labels than one for this much of the plot's width, it is unclear which dot each belongs to. */
const WIDTH_PER_LABEL = 44;
/** How far from a dot the pointer picks it. */
const REACH = 24;
/** Where a label is tried, as lines above or below its dot. */
const LIFTS = [0, -1, 1, -2, 2, -3, 3];

/** What a plot shows upwards. */
export interface Effect {
  /** A ratio of 0 or infinity is drawn in a strip at the edge, which `edge` names. */
  ratioOf(row: Row): number;
  edge: string;
  /** What lies above a ratio of 1, and what below if anything can. */
  above: string;
  below?: string;
}

type Point = [x: number, y: number];
type Box = [left: number, top: number, right: number, bottom: number];

const overlap = (a: Box, b: Box): boolean => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

/** Maps the logarithms of `from` evenly to `to`. */
function logScale([least, most]: Point, [start, end]: Point): (value: number) => number {
  return (value) => start + ((end - start) * Math.log(value / least)) / Math.log(most / least);
}

/** Round numbers from `least` to `most`, the roundest first, as far as they lie `apart` on the scale. */
function ticksOf([least, most]: Point, scale: (value: number) => number, apart: number): number[] {
  const ticks: number[] = [];
  const powers = Array.from({ length: 33 }, (_, at) => (at & 1 ? (at + 1) / 2 : -at / 2));
  for (const digits of [1, 2, 5, 3, 1.5, 7, 4, 8, 6, 1.2, 9]) {
    for (const tick of powers.map((power) => Number(`${digits}e${power}`))) {
      if (tick < least || tick > most) continue;
      if (ticks.every((other) => Math.abs(scale(other) - scale(tick)) >= apart)) ticks.push(tick);
    }
  }
  return ticks;
}

/** A dot for each pattern: across, how many sequences hold it, and up, its effect. */
export class Plot {
  readonly drawing: SVGElement;
  private readonly frame: Box;
  private readonly x: (support: number) => number;
  private readonly y: (ratio: number) => number;
  private readonly captions: Box[];
  private readonly labelled = shape('g', {});
  private readonly ring = shape('circle', { class: 'ring', r: DOT + 4 });

  /** The scales are those of all the page's patterns, so that a search moves no dot. */
  constructor(
    private readonly list: PatternList,
    private readonly effect: Effect,
    private readonly width: number,
    height: number,
  ) {
    const { ratioOf, edge, above, below } = effect;
    const supports: Point = [Number.POSITIVE_INFINITY, 1];
    const ratios: Point = [below ? 1 / 1.2 : 1, 1.2];
    for (const row of list.rows) {
      supports[0] = Math.min(supports[0], Math.max(1, row.support) / 1.2);
      supports[1] = Math.max(supports[1], row.support * 1.2);
      if (ratioOf(row) > 0) ratios[0] = Math.min(ratios[0], ratioOf(row));
      if (Number.isFinite(ratioOf(row))) ratios[1] = Math.max(ratios[1], ratioOf(row));
    }
    const [onlyTarget, onlyRest] = [Number.POSITIVE_INFINITY, 0].map((end) =>
      list.rows.some((row) => ratioOf(row) === end),
    );
    this.frame = [MARGIN.left, MARGIN.top, width - MARGIN.right, height - MARGIN.bottom];
    const [left, top, right, bottom] = this.frame;
    const [high, low] = [top + (onlyTarget ? STRIP : 0), bottom - (onlyRest ? STRIP : 0)];
    this.x = logScale(supports, [left, right]);
    this.y = logScale(ratios, [below ? low - PADDING : low, high + PADDING]);

    const text = (kind: string, x: number, y: number, words: string): SVGElement =>
      shape('text', { class: kind, x, y }, words);
    const band = (kind: string, from: number, to: number): SVGElement =>
      shape('rect', { class: `band ${kind}`, x: left, y: from, width: right - left, height: to - from });
    const captions: [side: string, y: number, words: string][] = [['target', high + 17, `↑ ${above}`]];
    if (below) captions.push(['rest', low - 9, `↓ ${below}`]);
    this.captions = captions.map(([, y, words]) => [
      right - 8 - widthOf(words, `600 ${LABEL_FONT}`),
      y - 12,
      right,
      y + 3,
    ]);
    const across = ticksOf(supports, this.x, 64).filter(Number.isInteger);
    const attributes = { width, height, viewBox: `0 0 ${width} ${height}`, role: 'img' };
    this.drawing = shape(
      'svg',
      { ...attributes, 'aria-label': 'The size of each pattern against its effect. The table has the same figures.' },
      band('target', top, this.y(1)),
      band('rest', this.y(1), bottom),
      ...(onlyTarget ? [band('target', top, high), text('tick end', left - 8, top + 19, edge)] : []),
      ...(onlyRest ? [band('rest', low, bottom), text('tick end', left - 8, low + 19, edge)] : []),
      ...across.flatMap((tick) => [
        shape('path', { class: 'grid', d: `M${this.x(tick)} ${top}V${bottom}` }),
        text(
          'tick middle',
          Math.min(this.x(tick), width - widthOf(count(tick), LABEL_FONT) / 2),
          bottom + 16,
          count(tick),
        ),
      ]),
      ...ticksOf(ratios, this.y, 30).flatMap((tick) => [
        shape('path', { class: tick === 1 ? 'grid even' : 'grid', d: `M${left} ${this.y(tick)}H${right}` }),
        text('tick end', left - 8, this.y(tick) + 4, `${tick}×`),
      ]),
      text('tick middle', (left + right) / 2, height - 6, 'Sequences that hold the pattern'),
      ...captions.map(([side, y, words]) => text(`caption ${side} end`, right - 8, y, words)),
      ...['target', 'rest'].map((side) => this.drawDots(side)),
      this.labelled,
      this.ring,
    );
  }

  /** Draws `rows` larger, and names as many as there is room for, from the first. */
  label(rows: Row[]): void {
    const taken = rows.map((row): Box => {
      const [x, y] = this.placeOf(row);
      return [x - DOT, y - DOT, x + DOT, y + DOT];
    });
    taken.push(...this.captions);
    // Of dots that cover each other, the first speaks for all.
    const isCovered = (index: number): boolean => {
      const [x, y] = this.placeOf(rows[index]);
      return taken.slice(0, index).some((box) => overlap(box, [x, y, x, y]));
    };
    const named = rows.slice(0, Math.round(this.width / WIDTH_PER_LABEL));
    const labels = named.flatMap((row, index) => (isCovered(index) ? [] : this.drawLabel(row, taken)));
    const dots = rows.map((row) => {
      const [cx, cy] = this.placeOf(row);
      return shape('circle', { class: `dot ${this.sideOf(row)}`, cx, cy, r: DOT });
    });
    this.labelled.replaceChildren(...labels, ...dots.reverse());
  }

  mark(row: Row): void {
    const [x, y] = this.placeOf(row);
    this.ring.setAttribute('transform', `translate(${x} ${y})`);
  }

  /** The pattern nearest to the pointer, if one is near. */
  rowAt({ clientX, clientY }: MouseEvent): Row | undefined {
    const { left, top } = this.drawing.getBoundingClientRect();
    let nearest: Row | undefined;
    let least = REACH;
    for (const row of this.list.passing) {
      const [x, y] = this.placeOf(row);
      const distance = Math.hypot(left + x - clientX, top + y - clientY);
      if (distance < least) [nearest, least] = [row, distance];
    }
    return nearest;
  }

  private sideOf(row: Row): string {
    return this.effect.ratioOf(row) >= 1 ? 'target' : 'rest';
  }

  private placeOf(row: Row): Point {
    const ratio = this.effect.ratioOf(row);
    const [, top, , bottom] = this.frame;
    const y = ratio === 0 ? bottom - STRIP / 2 : Number.isFinite(ratio) ? this.y(ratio) : top + STRIP / 2;
    return [this.x(Math.max(1, row.support)), y];
  }

  /** One path for any number of patterns, with a dot for each pair of pixels that has any. */
  private drawDots(side: string): SVGElement {
    const places = new Set<string>();
    for (const row of this.list.passing) {
      if (this.sideOf(row) === side) places.add(`M${this.placeOf(row).map((at) => 2 * Math.round(at / 2))}h0`);
    }
    return shape('path', { class: `dots ${side}`, d: [...places].join('') });
  }

  /** Adds the label's box to `taken`. Draws nothing if it has no room. */
  private drawLabel(row: Row, taken: Box[]): SVGElement[] {
    const [x, y] = this.placeOf(row);
    const [left, top, right, bottom] = this.frame;
    const text = patternLabel(this.list, itemsetsOf(row.steps), Math.min(340, 0.5 * this.width), LABEL_FONT);
    const width = widthOf(text, LABEL_FONT);
    for (const lift of LIFTS) {
      for (const sign of [1, -1]) {
        const [near, middle] = [x + sign * (DOT + 7 + 5 * Math.abs(lift)), y + lift * LABEL_HEIGHT];
        const start = sign > 0 ? near : near - width;
        const box: Box = [start - 2, middle - LABEL_HEIGHT / 2, start + width + 2, middle + LABEL_HEIGHT / 2];
        const isInside = box[0] >= left && box[1] >= top && box[2] <= right && box[3] <= bottom;
        if (!isInside || taken.some((other) => overlap(box, other))) continue;
        taken.push(box);
        const leader =
          lift === 0 ? [] : [shape('path', { class: 'leader', d: `M${x} ${y}L${near - 2 * sign} ${middle}` })];
        return [...leader, shape('text', { class: 'label', x: start, y: middle + 4 }, text)];
      }
    }
    return [];
  }
}
