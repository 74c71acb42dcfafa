// The loop of ../tables/row-skipper.ts.
import * as at from '../tables/skip-layout';

const LF = 0x0a;

/** Whether a field that starts with this byte has no padding there, and is no list. */
function isPlain(byte: u32): bool {
  return byte - 0x21 < 0x5f && (byte | 0x20) !== 0x7b;
}

function misfits(time: usize, bounds: usize): u32 {
  const bytes = v128.load(time);
  return i8x16.bitmask(
    v128.or(i8x16.lt_u(bytes, v128.load(bounds, at.LEAST)), i8x16.gt_u(bytes, v128.load(bounds, at.MOST))),
  );
}

/** Why the row whose bounds have been noted must be read, or -1. */
function causeOf(skipper: usize): i32 {
  const id = skipper + (load<usize>(skipper, at.ID_FIELD) << 2);
  const item = skipper + (load<usize>(skipper, at.ITEM_FIELD) << 2);
  const time = skipper + (load<usize>(skipper, at.TIME_FIELD) << 2);
  const itemStart = load<usize>(item, at.BOUNDS) + 1;
  const itemEnd = load<usize>(item, at.BOUNDS + 4);
  const last = load<u8>(itemEnd - 1) as usize;
  const idStart = load<usize>(id, at.BOUNDS) + 1;
  if (itemEnd === itemStart || load<usize>(id, at.BOUNDS + 4) === idStart) return at.ODD_ROW;
  if (!isPlain(load<u8>(idStart)) || !isPlain(load<u8>(itemStart)) || last - 0x21 >= 0x5f) return at.ODD_ROW;
  if (load<u32>(skipper + (last << 2), at.LENGTHS) & (1 << ((itemEnd - itemStart) as u32))) return at.ODD_ROW;
  const timeStart = load<usize>(time, at.BOUNDS) + 1;
  if (load<usize>(time, at.BOUNDS + 4) - timeStart !== load<usize>(skipper, at.TIME_LENGTH)) return at.OTHER_TIME;
  return misfits(timeStart, skipper) | misfits(timeStart + 16, skipper + 16) ? at.OTHER_TIME : -1;
}

/** Passes the rows from `row` on that need no reading, and returns the next. */
export function skipRows(skipper: usize, row: usize, end: usize): usize {
  const separator = load<i32>(skipper, at.SEPARATOR);
  const lastBound = skipper + (load<usize>(skipper, at.WIDTH) << 2);
  let bound = skipper;
  let passed = 0;
  let cause = -1;
  store<usize>(skipper, row - 1, at.BOUNDS);
  for (let part = row; cause < 0 && part < end; part += 16) {
    const bytes = v128.load(part);
    const isEnd = v128.or(i8x16.eq(bytes, i8x16.splat(LF as i8)), i8x16.eq(bytes, i8x16.splat(separator as i8)));
    let marks = i8x16.bitmask(v128.or(isEnd, i8x16.eq(bytes, v128.load8_splat(skipper, at.QUOTE))));
    for (; marks; marks &= marks - 1) {
      const mark = part + ctz(marks);
      bound += 4;
      store<usize>(bound, mark, at.BOUNDS);
      if (bound < lastBound && (load<u8>(mark) as i32) === separator) continue;
      cause = bound === lastBound && load<u8>(mark) === LF ? causeOf(skipper) : at.ODD_ROW;
      if (cause >= 0) break;
      row = mark + 1;
      bound = skipper;
      passed++;
      store<usize>(skipper, mark, at.BOUNDS);
    }
  }
  store<i32>(skipper, passed, at.PASSED);
  store<i32>(skipper, select(at.TEXT_END, cause, cause < 0), at.CAUSE);
  return row;
}
