import { describe, test } from 'vitest';
import { LAYOUTS } from './cases.js';
import { expected, Folder, outputOf } from './package.js';

describe.concurrent.for(Object.entries(LAYOUTS))('$0', ([name, { command, options, layouts }]) => {
  test.for(layouts)('writes the released bytes with --to %s', async (to, context) => {
    const output = await outputOf(new Folder(context).runWith('flags', command, { ...options, to }));
    context.expect(output).toBe(expected(`${name}.${to}`));
  });
});
