import { expect, test } from 'vitest';
import { parseLines, readJson, seqmine } from '../cli/command.js';
import { folderWith } from '../folders.js';
import {
  COMPARED,
  COMPARISON,
  compared,
  found,
  middles,
  open,
  patternCells,
  SHOP,
  TIMED,
  texts,
  withReport,
} from './browser.js';

test('sizes the bars by support, and tabulates shares, confidence and lift', async () => {
  const page = await open(SHOP, '--sequences 100');
  const heights = await page.locator('.bar').evaluateAll((bars) => bars.map((bar) => bar.getBBox().height));
  expect(await texts(page, '.node .name')).toEqual(['All sequences', 'home', 'cart', 'pay', 'cart', 'pay', 'pay']);
  expect(heights.map((height) => Math.round((100 * height) / heights[0]))).toEqual([100, 80, 30, 6, 40, 20, 25]);
  expect(await texts(page, '#rows tr:nth-child(5) td')).toEqual(['cart→pay', '2', '20', '20.0%', '50.0%', '2.00']);
  expect(await page.locator('#notice').isVisible()).toBe(false);
});

test('zooms in on a step and out again, by mouse and by keyboard', async () => {
  const page = await open(SHOP);
  await page.locator('.node').nth(1).click();
  expect(await texts(page, '.node .name')).toEqual(['home', 'cart', 'pay']);
  expect(await patternCells(page)).toEqual(['home', 'home→cart', 'home→cart→pay']);
  await page.locator('.node').nth(1).press('Enter');
  expect(await page.textContent('#trail')).toBe('All patterns→home→cart');
  await page.getByRole('button', { name: 'All patterns' }).click();
  expect(await patternCells(page)).toHaveLength(6);
});

test('searches the picture and the table, and sorts by any column', async () => {
  const page = await open(SHOP);
  await page.fill('#search', 'cart > pay');
  expect(await patternCells(page)).toEqual(['cart→pay', 'home→cart→pay']);
  expect(await texts(page, '.node .name')).toEqual(['All sequences', 'cart', 'pay', 'home', 'cart', 'pay']);
  await page.fill('#search', 'nothing');
  expect(await page.textContent('#tree')).toBe('No patterns to show.');
  await page.fill('#search', '');
  await page.getByRole('button', { name: 'Confidence' }).click();
  expect((await patternCells(page)).slice(0, 4)).toEqual(['cart→pay', 'home→cart', 'home→cart→pay', 'home']);
  await page.locator('th button').first().click();
  expect(await patternCells(page)).toEqual(['cart', 'cart→pay', 'home', 'home→cart', 'home→cart→pay', 'pay']);
});

test('keeps item names, the title and the file name as text', async () => {
  const names = [
    '</script><script>alert(1)</script>',
    '<img src=x onerror=alert(2)>',
    '<!--<script>',
    '__proto__',
    '&lt;$&',
  ];
  const title = '</title><svg/onload=alert(3)>';
  const patterns = [...names, 'a\u202eb'].map((name, at) => found(9 - at, name));
  const page = await open(patterns, `--title ${title}`, '<i>.ndjson');
  expect(await patternCells(page)).toEqual([...names, '"a\\u202eb"']);
  expect([await page.title(), await page.textContent('h1'), await page.textContent('#origin')]).toEqual([
    title,
    title,
    'From <i>.ndjson',
  ]);
  expect(await page.locator('script, img, i').count()).toBe(2);
});

test("keeps a report's options and a comparison's labels as text", async () => {
  const markup = '</script><img src=x onerror=alert(1)>';
  const report = { ...COMPARISON, options: { outcome: markup, exclude: [markup] } };
  const page = await withReport([compared(60, 80, 1e-14, markup)], report);
  for (const part of ['#groups', '#limits', '#finding', '#plot'])
    expect(await page.textContent(part)).toContain(markup);
  expect(await page.locator('script, img').count()).toBe(2);
});

test('shows durations in the picture and the table, and the limits of the run', async () => {
  const page = await withReport(TIMED, { timeUnit: 'seconds', options: { within: '2d', minCount: 50 } });
  expect(await texts(page, '.limit')).toEqual(['first to last step within 2d', 'support of 50 or more']);
  expect(await texts(page, '.node .time')).toEqual(['median 1h 32m', 'median 10m']);
  expect((await texts(page, '#rows tr:nth-child(2) td')).slice(-4)).toEqual(['8s', '1h 32m', '3h 57m', '1d 3h']);
  await page.getByRole('button', { name: 'Median time' }).click();
  expect(await patternCells(page)).toEqual(['triage→test', 'triage→drug', 'triage']);
});

test("leaves times in a column's own unit as numbers, and says what it cannot know without a report", async () => {
  expect(await texts(await withReport(TIMED, { timeUnit: 'own' }), '.node .time')).toEqual([
    'median 5523',
    'median 600',
  ]);
  expect(await (await open(TIMED)).textContent('#limits')).toMatch(/are not known.*takes 1d 3h.*in seconds/);
});

test('opens with what leads to an ending that all patterns share, in the order of time', async () => {
  const page = await open(SHOP.filter(({ pattern }) => pattern.at(-1) === 'pay'));
  expect(await page.textContent('#tree-heading')).toBe('What leads to pay');
  expect(await texts(page, '.node text')).toEqual(['pay', '25', 'cart', '20 · 80.0%', 'home', '6 · 30.0%']);
  const across = (await middles(page, '.bar')).map(([x]) => x);
  expect(across).toEqual(across.toSorted((a, b) => b - a));
  expect(await texts(page, '#rows td:last-child')).toEqual(['', '80.0%', '24.0%']);
  await page.locator('.node').nth(1).click();
  expect(await patternCells(page)).toEqual(['cart→pay', 'home→cart→pay']);
});

test('turns round at the step that is zoomed in on, and back to the whole path', async () => {
  const page = await open(SHOP);
  await page.locator('.node').nth(2).click();
  expect(await page.textContent('#tree-heading')).toBe('What follows home → cart');
  await page.getByRole('button', { name: 'What leads to' }).click();
  expect(await page.textContent('#tree-heading')).toBe('What leads to cart');
  expect(await patternCells(page)).toEqual(['cart', 'home→cart']);
  await page.getByRole('button', { name: 'What follows' }).click();
  expect(await page.textContent('#tree-heading')).toBe('What follows home → cart');
});

test('shortens URLs to what tells them apart, and gives the whole of the one that is chosen', async () => {
  const urls = ['news', 'sport'].map(
    (name) => `https://www.example.com/sections/${name}/index.html?from=the-front-page`,
  );
  const page = await open([found(9, urls[0]), found(8, urls[1])]);
  expect(await texts(page, '.node .name')).toEqual(['All sequences', '…/news…', '…/sport…']);
  expect(await patternCells(page)).toEqual(['…/news…', '…/sport…']);
  await page.locator('.node').nth(2).click();
  expect(await page.textContent('#focus .item')).toBe(urls[1]);
});

test('draws a comparison: both shares on one scale, and size against effect', async () => {
  const page = await open(COMPARED);
  expect(await texts(page, '#groups li')).toEqual(['Target 100 sequences', 'Rest 400 sequences']);
  expect(await texts(page, '#rows tr:first-child td')).toEqual([
    'reviews→cart',
    '60.0%',
    '20.0%',
    '',
    '3.00×',
    '42.9%',
    '140',
    '1e-14',
    '2',
  ]);
  const widths = await page
    .locator('#rows .gauge > span')
    .evaluateAll((bars) => bars.map((bar) => bar.getBoundingClientRect().width));
  expect(widths.map((width) => Math.round((60 * width) / widths[0]))).toEqual([60, 20, 10, 40, 5, 0]);
  // The strongest is drawn last, on top.
  const [voucher, leave, cart] = await middles(page, '.dot');
  const [[, even]] = await middles(page, '.grid.even');
  expect(voucher[0] < cart[0] && cart[0] < leave[0] && voucher[1] < cart[1]).toBe(true);
  expect((even - cart[1]) / (leave[1] - even)).toBeCloseTo(Math.log(3) / Math.log(4), 1);
  expect(await page.textContent('#finding')).toContain('42.9% are in the target, against 20.0% of all');
  await page.mouse.click(...leave);
  expect(await page.textContent('#finding h3')).toBe('0.25× as common in the target');
  expect(await texts(page, 'tr.marked b')).toEqual(['0.25×']);
  expect(await texts(page, 'tr.marked td:first-child')).toEqual(['search→leave']);
  await page.fill('#search', 'voucher');
  expect([await texts(page, '#plot .label'), await page.textContent('#finding h3')]).toEqual([
    ['voucher'],
    'Only in the target',
  ]);
});

test('draws what compare writes, with the groups that its report names', async () => {
  const folder = folderWith({
    'in.txt': `${'ad cart pay\n'.repeat(30)}${'cart pay\nad leave\n'.repeat(10)}${'cart leave\n'.repeat(50)}`,
  });
  const { stdout } = await seqmine(folder, 'compare in.txt --outcome pay --min-support 10% --all --report run.json');
  const page = await withReport(parseLines(stdout), readJson(folder, 'run.json'));
  await page.fill('#search', 'ad -cart -leave');
  expect(await page.textContent('#groups')).toContain('Target 40 sequences that reach pay');
  expect((await texts(page, '#rows td')).slice(0, 5)).toEqual(['ad', '75.0%', '16.7%', '', '4.50×']);
});

test('says so when a comparison found nothing', async () => {
  const page = await withReport([], { ...COMPARISON, options: { group: 'label=1' } });
  expect(await texts(page, '#groups li')).toEqual(['Target 100 sequences with label=1', 'Rest 400 sequences without']);
  expect(await page.textContent('#plot')).toBe('The comparison lists no difference.');
});

test.each([
  ['a tree', [...TIMED, found(9, 'triage', `${'long'.repeat(60)}`)], 'Median time'],
  ['a comparison', [...COMPARED, compared(9, 1, 0.01, `${'long'.repeat(60)}`)], 'Ratio'],
])('fits %s into 390 pixels, with nothing to scroll sideways', async (_, patterns, heading) => {
  const page = await open(patterns);
  await page.setViewportSize({ width: 390, height: 800 });
  await page.reload();
  await page.getByRole('button', { name: heading, exact: true }).click();
  await page.locator('#rows button').last().click();
  const beyond = await page
    .locator('main :not(svg *)')
    .evaluateAll((all) => all.filter((one) => one.getBoundingClientRect().right > 390).map((one) => one.outerHTML));
  expect(beyond).toEqual([]);
});

test('marks a prefix whose support the input lacks', async () => {
  const page = await open([found(7, 'a', ['b', 'c'])]);
  expect(await texts(page, '.node.unknown text')).toEqual(['a', '≥ 7']);
  expect(await texts(page, '.node .name')).toContain('b + c');
  expect(await page.isVisible('#hollow-key')).toBe(true);
  expect(await (await open(SHOP)).isVisible('#hollow-key')).toBe(false);
});

test('shows an empty result, and a pattern 20,000 steps long', async () => {
  expect(await (await open([])).textContent('#count')).toBe('0 patterns');
  const page = await open([found(2, ...Array(20_000).fill('a'))]);
  await page.locator('#rows button').click();
  expect(await page.textContent('#trail')).toContain('19,977 more');
});

test('holds the 100,000 most frequent patterns, says so, and draws only what is in sight', async () => {
  const patterns = Array.from({ length: 120_000 }, (_, at) => found(at + 1, `a${at % 50}`, `b${at % 49}`, `c${at}`));
  const page = await open(patterns);
  expect(await page.textContent('#notice')).toContain('only the 100,000 most frequent of 120,000 patterns');
  expect(await page.locator('*').count()).toBeLessThan(2000);
  await page.click('#next');
  expect(await page.textContent('#count')).toBe('21–40 of 100,000 patterns');
  const steps = await page.locator('.node').count();
  await page.click('#more');
  expect(await page.locator('.node').count()).toBeGreaterThan(steps);
  await page.fill('#search', '"c20000"');
  expect(await patternCells(page)).toEqual(['a0→b8→c20000']);
  await page.fill('#search', '"c19999"');
  expect(await patternCells(page)).toEqual([]);
});

test('explains only the columns that it has', async () => {
  expect(await texts(await open(SHOP, '--sequences 100'), '#notes b')).toEqual(['Support', 'Confidence', 'Lift']);
  const page = await open([found(7, 'a', 'b')]);
  expect(await page.innerText('footer')).not.toMatch(/Confidence|Lift|outline|…|time/);
});

test('says that a comparison is a short list, what its rate is of, and that the lowest p is the surest', async () => {
  const page = await withReport(COMPARED, { ...COMPARISON, options: { group: 'label=1' } });
  expect(await page.textContent('#short-list')).toMatch(/^This is a short list/);
  expect(await texts(page, 'th:has-text("Rate") small')).toEqual(['share with label=1']);
  expect(await page.innerText('#finding')).toMatch(/^The surest difference/);
  const whole = await withReport(COMPARED, { ...COMPARISON, options: { all: true } });
  expect(await whole.textContent('#short-list')).toBe('');
});

test('draws a summary in its own order, with what was observed beside what chance gives', async () => {
  const line = (support, lift, ...steps) => ({
    ...found(support, ...steps),
    gap: 2,
    observed: 40,
    expected: 40 / lift,
    lift,
  });
  const lines = [line(30, 1e9, 'tea', 'milk', 'cake'), line(90, 2, 'home', 'cart'), line(60, 8, 'ad', 'sale')];
  const run = { command: 'summarize', summary: { repeats: 0.25, sampled: 0.5 }, options: {} };
  const page = await withReport([...lines, lines[0]], run);
  expect(await patternCells(page)).toEqual(['tea→milk→cake', 'home→cart', 'ad→sale']);
  expect(await texts(page, '#rows tr:nth-child(3) td')).toEqual([
    'ad→sale',
    '3',
    '60',
    '60.0%',
    '2',
    '40',
    '5.0',
    '8.00×',
    '2',
  ]);
  expect(await page.textContent('#short-list')).toMatch(/25.0% of the events repeat.* a 50.0% sample/);
  const dots = await middles(page, '#plot .dot');
  expect(dots.toSorted((a, b) => a[0] - b[0])).toEqual(dots.toSorted((a, b) => a[1] - b[1]));
  await page.click('#rows tr:nth-child(2) button');
  expect(await page.textContent('#finding h3')).toBe('2.00× as often as by chance');
  expect(await page.isHidden('#note-shortened')).toBe(true);
});
