/** Sorts in place. A typed array's own `sort`, given a comparison, copies it twice onto the heap, outside the budget. */
export function heapSort(values: Int32Array, compare: (a: number, b: number) => number): Int32Array {
  const sink = (value: number, from: number, size: number): void => {
    let at = from;
    for (let child = 2 * at + 1; child < size; child = 2 * at + 1) {
      if (child + 1 < size && compare(values[child], values[child + 1]) < 0) child++;
      if (compare(value, values[child]) >= 0) break;
      values[at] = values[child];
      at = child;
    }
    values[at] = value;
  };
  for (let at = (values.length >> 1) - 1; at >= 0; at--) sink(values[at], at, values.length);
  for (let size = values.length - 1; size > 0; size--) {
    const last = values[size];
    values[size] = values[0];
    sink(last, 0, size);
  }
  return values;
}
