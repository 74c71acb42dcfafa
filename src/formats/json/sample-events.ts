import { pathsIn } from './json-paths.js';

type JsonObject = Record<string, unknown>;

/** An array wraps the events if it makes up this share of the text, and they have an id, an item and a time to offer. */
const WRAPPED_SHARE = 0.6;
const LEAST_COLUMNS = 3;

const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/**
 * The objects at the start of NDJSON, of an array, or of objects with nothing between them. If the text ends inside the
 * first, that is closed after the last whole element of an array in it.
 */
export function* objectsIn(text: string): Generator<string> {
  const closers: string[] = [];
  let [start, whole] = [0, 0];
  let cut: [end: number, closers: string] | undefined;
  for (const { 0: token, index } of text.matchAll(/"(?:[^"\\\n]|\\.)*"?|[{}[\]]/g)) {
    if (token === '{' && closers.length === 0) start = index;
    if (token === '{' || (token === '[' && closers.length > 0)) closers.push(token === '{' ? '}' : ']');
    else if (token === closers.at(-1)) {
      closers.pop();
      if (closers.length === 0) {
        whole++;
        yield text.slice(start, index + 1);
      } else if (whole === 0 && closers.at(-1) === ']' && closers.length <= (cut?.[1].length ?? 64)) {
        cut = [index + 1, closers.toReversed().join('')];
      }
    }
  }
  if (whole === 0 && cut) yield text.slice(start, cut[0]) + cut[1];
}

/** The keys that lead to the innermost array which wraps events, if there is one. */
function wrapperPath(values: unknown[]): string[] | undefined {
  const objects = values.filter(isObject);
  const size = JSON.stringify(objects).length;
  for (const key of new Set(objects.slice(0, 3).flatMap((object) => Object.keys(object)))) {
    const members = objects.map((object) => object[key]);
    if (JSON.stringify(members).length < WRAPPED_SHARE * size) continue;
    const elements = members.flat().filter(isObject);
    if (elements.length === 0 || elements.some((element) => 'key' in element && 'value' in element)) return undefined;
    const inner = wrapperPath(elements);
    if (inner) return [key, ...inner];
    return members.some(Array.isArray) && pathsIn(elements[0]).size >= LEAST_COLUMNS ? [key] : undefined;
  }
  return undefined;
}

function* unnested(value: unknown, path: string[]): Generator<unknown> {
  if (Array.isArray(value)) for (const element of value) yield* unnested(element, path);
  else if (path.length === 0 || !isObject(value)) yield value;
  else for (const inner of unnested(value[path[0]], path.slice(1))) yield { ...value, [path[0]]: inner };
}

/** The first events in some valid objects, each as JSON. One that is wrapped keeps its wrappers, but not their arrays. */
export function eventsIn(objects: string[], most: number): string[] {
  const values = objects.map((object) => JSON.parse(object));
  const path = wrapperPath(values);
  if (!path) return objects;
  const events: string[] = [];
  for (const event of unnested(values, path)) if (events.push(JSON.stringify(event)) === most) break;
  return events;
}
