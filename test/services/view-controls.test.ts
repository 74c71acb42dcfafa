// What a reader does with a page: links, the search, copies, the keyboard and a phone.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { compared, found, open, patternCells, SHOP, texts } from './browser.js';

const MANY = Array.from({ length: 150 }, (_, at) => [found(900 - at, `a${at}`), found(500 - at, `a${at}`, 'z')]).flat();
const DIFFERENCES = Array.from({ length: 50 }, (_, at) => compared(90 - at, 40, 10 ** (at - 60), `x${at}`));
const PHONE = { viewport: { width: 390, height: 800 }, hasTouch: true, isMobile: true };

const press = (page, name) => page.getByRole('button', { name }).first().click();
const focused = (page) => page.evaluate(() => document.activeElement.id || document.activeElement.textContent);
const shown = async (page) => [
  await page.innerText('main'),
  await page.inputValue('#search'),
  await texts(page, '.marked'),
];

test('a link, a reload and Back restore the direction, zoom, search, length and order', async () => {
  const page = await open(SHOP);
  const steps = [
    () => press(page, 'What leads to'),
    () => page.locator('.node', { hasText: /^cart/ }).first().click(),
    () => page.locator('#search').pressSequentially('home'),
    () => page.fill('#max-length', '2'),
    () => press(page, 'Confidence'),
  ];
  const before = [];
  for (const step of steps) {
    before.push(await shown(page));
    await step();
  }
  const [last, link] = [await shown(page), page.url()];
  expect(new URL(link).hash).toBe(
    '#search=home&maxLength=2&direction=backward&zoom=cart&sort=confidence&order=descending',
  );
  await page.reload();
  expect(await shown(page)).toEqual(last);
  for (const earlier of before.reverse()) {
    await page.goBack();
    expect(await shown(page)).toEqual(earlier);
  }
  await page.goto(link);
  expect(await shown(page)).toEqual(last);
  await page.goto(link.replace('zoom=cart', 'zoom=gone'));
  expect([await page.isVisible('#stale-link'), await patternCells(page)]).toEqual([true, ['home→cart', 'home']]);
});

test("a link keeps a comparison's chosen row, and a search starts at the first page in any order", async () => {
  const page = await open(DIFFERENCES);
  await page.click('#next');
  await press(page, 'x25');
  await page.reload();
  expect([await texts(page, '#finding .item'), await texts(page, '.marked .item')]).toEqual([['x25'], ['x25']]);
  await press(page, 'Ratio');
  await press(page, 'Ratio');
  await page.fill('#search', 'x -x25');
  expect(await page.textContent('#count')).toMatch(/^1–20 of 49/);
  expect(await texts(page, '#finding .item')).toEqual(['x49']);
});

test('copies and downloads all the rows in view, and no item becomes a formula or a cell', async () => {
  const names = ['=1+1', 'a\t=2', 'b"\n@c', 'é,;+3'];
  const page = await open([...MANY, ...names.map((name, at) => found(9 - at, name, 'z'))]);
  await page.fill('#search', 'z');
  const [download] = await Promise.all([page.waitForEvent('download'), page.click('#download')]);
  const lines = readFileSync(await download.path(), 'utf8').split('\n');
  expect(lines).toHaveLength(156);
  expect([...lines.slice(0, 2), ...lines.slice(-5, -1)]).toEqual([
    '\ufeffpattern,length,support,confidence',
    `"{a0} -> {z}",2,500,${500 / 900}`,
    '"{=1+1} -> {z}",2,9,',
    '"{""a\\t=2""} -> {z}",2,8,',
    '"{""b\\""\\n@c""} -> {z}",2,7,',
    '"{""é,;+3""} -> {z}",2,6,',
  ]);
  await page.click('#copy');
  expect(await page.textContent('#copied')).toBe('Copied 154 rows.');
  await page.context().grantPermissions(['clipboard-read']);
  const rows = (await page.evaluate(() => navigator.clipboard.readText())).split('\n').slice(1, -1);
  expect(rows.filter((row) => /^\{[^\t]*(\t[\d.]*){3}$/.test(row))).toHaveLength(154);
});

test('a printout names its filter, and has room for every column', async () => {
  const duration = { min: 100_000, median: 200_000, p90: 300_000, max: 400_000 };
  const page = await open(
    SHOP.map((line) => ({ ...line, duration })),
    '--sequences 100',
  );
  await page.goto(`${page.url()}#search=pay&minLength=2&zoom=home`);
  expect(await page.isVisible('#printed-filter')).toBe(false);
  await page.emulateMedia({ media: 'print' });
  expect(await page.innerText('main')).toContain(
    'Shown: search “pay”; length 2 or more; patterns that start with home; sorted by Support, descending.',
  );
  await page.setViewportSize({ width: 700, height: 1000 });
  expect(await page.locator('.scrolls').evaluate((box) => box.scrollWidth - box.clientWidth)).toBe(0);
});

test('shows what a search matched, and offers the other names and the matches outside the zoom', async () => {
  const page = await open([found(9, 'LacticAcid'), found(8, 'Admission NC', 'LacticAcid'), found(7, 'Admission IC')]);
  await page.fill('#search', 'ic');
  expect([await texts(page, '#matched .item'), await patternCells(page)]).toEqual([['Admission IC'], ['Admission IC']]);
  await press(page, 'include 1 other name');
  expect([await page.inputValue('#search'), (await patternCells(page)).length]).toEqual(['*ic', 3]);
  await page.locator('.node').nth(1).click();
  await page.fill('#search', 'Admission IC');
  expect(await page.textContent('#outside')).toContain('1 match is outside this zoom');
  await press(page, 'Show all matches');
  expect(await patternCells(page)).toEqual(['Admission IC']);
});

test.each([1000, 390])('sorts and filters by length at %i pixels', async (width) => {
  const page = await open(SHOP, '', undefined, {}, { viewport: { width, height: 800 } });
  await press(page, 'Length');
  expect((await patternCells(page))[0]).toBe('home→cart→pay');
  await page.fill('#min-length', '2');
  await page.fill('#max-length', '2');
  expect(await patternCells(page)).toEqual(['home→cart', 'cart→pay']);
});

test('lists the first steps that are not drawn, to the last', async () => {
  const page = await open(MANY);
  const drawn = 150 - Number(/\d+/.exec(await page.textContent('#undrawn'))[0]);
  for (let clicks = 0; clicks < 3; clicks++) await press(page, 'more first steps');
  expect(await page.locator('#undrawn .item').count()).toBe(150 - drawn);
  await page.locator('#undrawn button').last().click();
  expect(await page.textContent('#tree-heading')).toBe('What follows a149');
});

test('keeps the focus after Enter on a row, a step of the trail and the last Next', async () => {
  const page = await open(SHOP, '', undefined, {}, { viewport: { width: 1360, height: 1400 } });
  await page.locator('#rows button').nth(2).press('Enter');
  expect(await focused(page)).toBe('home→cart');
  await page.locator('#trail button').nth(1).press('Enter');
  expect([await focused(page), await page.textContent('#trail')]).toEqual(['home', 'All patterns→home']);

  const long = await open(DIFFERENCES);
  for (let times = 0; times < 3; times++) await long.locator('#next').press('Enter');
  expect([await focused(long), await long.textContent('#count')]).toEqual(['next', '41–50 of 50 patterns']);
  await long.locator('#rows button').last().press('Enter');
  expect(await focused(long)).toBe('finding');
  await long.keyboard.press('Tab');
  await long.keyboard.press('Enter');
  expect(await focused(long)).toBe('x49');
});

test('never leaves the focus under the search bar', async () => {
  const page = await open(MANY, '', undefined, {}, { viewport: { width: 1360, height: 500 } });
  await page.locator('#rows button').last().focus();
  for (let times = 0; times < 40; times++) {
    await page.keyboard.press('Shift+Tab');
    const room = await page.evaluate(
      () =>
        document.activeElement.getBoundingClientRect().top -
        document.getElementById('controls').getBoundingClientRect().bottom,
    );
    expect(room).toBeGreaterThanOrEqual(0);
  }
});

test.each([
  ['a tree', MANY],
  ['a comparison', DIFFERENCES],
])('on a phone, a tap on a card of %s has two ways back', async (_, patterns) => {
  const page = await open(patterns, '', undefined, {}, PHONE);
  const card = page.locator('#rows button').nth(12);
  await card.scrollIntoViewIfNeeded();
  const place = async () => [await patternCells(page), await page.evaluate(() => Math.round(scrollY))];
  const before = await place();
  for (const goBack of [() => page.goBack(), () => page.tap('#return')]) {
    await card.tap();
    expect((await place())[1]).toBeLessThan(before[1]);
    await goBack();
    await expect.poll(place).toEqual(before);
    expect(await page.isVisible('#return')).toBe(false);
  }
});
