// These files follow from the options' declarations. `make generate` brings them up to date.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { describeOption, spellFlag } from '../../src/cli/help.js';
import { jobFileSchema } from '../../src/options/job-schema.js';
import { COMMANDS, OPTION_CATEGORIES } from '../../src/options/table.js';

test('the JSON Schema of job files is current', async () => {
  await expect(`${JSON.stringify(jobFileSchema(), null, 2)}\n`).toMatchFileSnapshot('../../config/job.schema.json');
});

test("the manual's list of options is current", async () => {
  const row = ([name, option]) => {
    const commands = option.commands.length === COMMANDS.length ? 'all' : option.commands.join(', ');
    return `| \`${spellFlag(name, option)}\` | ${commands} | ${describeOption(option)} |\n`;
  };
  const tables = Object.entries(OPTION_CATEGORIES).map(
    ([heading, category]) =>
      `### ${heading}\n\n| flag | commands | meaning |\n| --- | --- | --- |\n${Object.entries(category).map(row).join('')}\n`,
  );
  const page = readFileSync('docs/command.md', 'utf8');
  const current = page.replace(
    /(<!-- make generate -->\n\n).*(<!-- end -->)/s,
    (_, start, end) => start + tables.join('') + end,
  );
  expect(current).toContain('--min-support SHARE');
  await expect(current).toMatchFileSnapshot('../../docs/command.md');
});
