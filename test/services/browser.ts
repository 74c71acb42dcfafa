// Opens the pages that the built command writes in Chromium: the one that CHROMIUM names, or the one on PATH.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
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
export async function open(patterns, flags = '', name = 'patterns.ndjson', files = {}, settings = {}) {
  const folder = folderWith({ [name]: asNdjson(patterns), ...files });
  expect(await seqmine(folder, `view ${name} -o report.html ${flags}`)).toEqual({ code: 0, stdout: '', stderr: '' });
  const url = pathToFileURL(join(folder, 'report.html')).href;
  const page = await browser.newPage({ offline: true, viewport: { width: 1360, height: 900 }, ...settings });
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

export const found = (support, ...pattern) => ({ pattern, support });
export const texts = (page, selector) => page.locator(selector).allTextContents();
export const patternCells = (page) => texts(page, '#rows td:first-child');
export const compared = (target, rest, p, ...pattern) => ({
  ...found(target + rest, ...pattern),
  target: { support: target, share: target / 100 },
  rest: { support: rest, share: rest / 400 },
  p,
});
export const withReport = (patterns, fields) =>
  open(patterns, '--from-report run.json', undefined, {
    'run.json': JSON.stringify({ command: 'mine', status: 'done', sequences: 100, ...fields }),
  });
export const middles = (page, selector) =>
  page
    .locator(selector)
    .evaluateAll((all) =>
      all.map((one) => one.getBoundingClientRect()).map(({ x, y, width, height }) => [x + width / 2, y + height / 2]),
    );

export const TIMED = [
  { ...found(80, 'triage'), duration: { min: 0, median: 0, p90: 0, max: 0 } },
  { ...found(60, 'triage', 'drug'), duration: { min: 8, median: 5523, p90: 14202, max: 96508 } },
  { ...found(50, 'triage', 'test'), duration: { min: 1, median: 600, p90: 900, max: 3600 } },
];
export const COMPARISON = {
  command: 'compare',
  sequences: 500,
  groups: { target: { sequences: 100 }, rest: { sequences: 400 } },
};
export const COMPARED = [
  compared(10, 160, 1e-8, 'search', 'leave'),
  compared(60, 80, 1e-14, 'reviews', 'cart'),
  compared(5, 0, 0.0003, 'voucher'),
];
export const SHOP = [
  found(20, 'cart', 'pay'),
  found(80, 'home'),
  found(40, 'cart'),
  found(25, 'pay'),
  found(30, 'home', 'cart'),
  found(6, 'home', 'cart', 'pay'),
];
