// Opens the pages that the built command writes in Chromium: the one that CHROMIUM names, or the one on PATH.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { seqmine } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { asNdjson } from '../job/questions.js';

const QUIET = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'].map((name) => `--disable-${name}`);

let browser: Awaited<ReturnType<typeof chromium.launch>>;
beforeAll(async () => {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, 'chromium'));
  const executablePath = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!executablePath) throw new Error('no chromium on PATH; install it, or set CHROMIUM to a browser');
  browser = await chromium.launch({ executablePath, args: [...QUIET, '--no-first-run'] });
});
afterAll(() => browser?.close());

/** The page, offline. The test fails if it logs an error, opens a dialog or asks for anything but itself. */
async function open(patterns, flags = '', name = 'patterns.ndjson') {
  const folder = folderWith({ [name]: asNdjson(patterns) });
  expect(await seqmine(folder, `view ${name} -o report.html ${flags}`)).toEqual({ code: 0, stdout: '', stderr: '' });
  const url = pathToFileURL(join(folder, 'report.html')).href;
  const page = await browser.newPage({ offline: true, viewport: { width: 1360, height: 900 } });
  const troubles = [];
  page.on('pageerror', (error) => troubles.push(error.message));
  page.on('console', (message) => troubles.push(message.text()));
  page.on('dialog', (dialog) => troubles.push(dialog.message()) && dialog.dismiss());
  page.on('request', (request) => request.url() === url || troubles.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(troubles).toEqual([]);
  });
  await page.goto(url);
  return page;
}

const found = (support, ...pattern) => ({ pattern, support });
const texts = (page, selector) => page.locator(selector).allTextContents();
const patternCells = (page) => texts(page, '#rows td:first-child');
const SHOP = [
  found(20, 'cart', 'pay'),
  found(80, 'home'),
  found(40, 'cart'),
  found(25, 'pay'),
  found(30, 'home', 'cart'),
  found(6, 'home', 'cart', 'pay'),
];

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

test('marks a prefix whose support the input lacks', async () => {
  const page = await open([found(7, 'a', ['b', 'c'])]);
  expect(await texts(page, '.node.unknown text')).toEqual(['a', '≥ 7']);
  expect(await texts(page, '.node .name')).toContain('b + c');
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
