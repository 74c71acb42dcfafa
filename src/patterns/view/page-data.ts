/** What the page's script is given, as JSON in the element with the id `data`. */
export interface PageData {
  version: 1;
  /** Most frequent first. Each is its support and then its steps, `item << 1 | joins`. */
  patterns: number[][];
  items: string[];
  /** How many patterns the input had, which may be more than the page has. */
  total: number;
  sequences?: number;
  /** The names of the inputs, without their folders. */
  sources: string[];
}
