/** The functions of `assembly/rows.ts`, which documents them. */
export interface RowLoops {
  measureRows(
    from: number,
    to: number,
    width: number,
    rowBytes: number,
    eventBytes: number,
    room: number,
    mostEvents: number,
    mostWeight: number,
  ): number;
  spellRows(from: number, to: number, width: number, shift: number, steps: number, mark: number, list: number): void;
  narrowSteps(steps: number, count: number, width: number, shift: number, symbols: number): void;
  writeRows(
    items: number,
    ends: number,
    sequences: number,
    width: number,
    shift: number,
    out: number,
    areKept: boolean,
  ): number;
}

/** As a limit of `measureRows`. */
export const UNLIMITED = 2 ** 31 - 1;
