import { expect, test } from 'vitest';
import { read, refusalOf, sourceOf, written } from '../reading.js';

const HITS = [
  ['192.0.2.1', '/cart', 3],
  ['2001:db8::1', '/home', 1],
  ['192.0.2.1', '/home', 0],
  ['2001:db8::1', '/pay', 2],
];
const TAIL = '200 90 "/from" "Agent/1 (a, b)"';
const usual = (second) => `[05/Feb/2024:10:00:0${second} +0000]`;
const entry = (client, path, second) => `${client} - - ${usual(second)} "GET ${path} HTTP/1.1" ${TAIL}`;
const logOf = (write) => HITS.map((hit) => `${write(...hit)}\n`).join('');
const columnOf = async (text, item) => (await read(text, { id: 'time', item })).sequences[0]?.[0][0] ?? '';

async function expectVisits(text) {
  const { sequences, ids, warnings } = await read(text);
  expect({ visits: written(sequences), ids, warnings }).toEqual({
    visits: ['/home /cart', '/home /pay'],
    ids: ['192.0.2.1', '2001:db8::1'],
    warnings: [],
  });
  for (const [column, value] of Object.entries({ status: '200', bytes: '90', agent: 'Agent/1 (a, b)' })) {
    expect(await columnOf(text, column)).toBe(value);
  }
}

test.each([
  'Feb  5 10:00:00 10.0.0.5 nginx: ',
  'Feb 15 10:00:00 web1 apache2[712]: shop.example:443 ',
  'Feb  5 10:00:00 10.0.0.5 ',
  '<190>Feb  5 10:00:00 10.0.0.5 nginx ',
  '<190>1 2024-02-05T10:00:00Z 10.0.0.5 nginx 712 - - ',
  '2024-02-05T10:00:00.123+00:00 10.0.0.5 nginx: ',
  '2024-02-05T10:00:00.123Z stdout F ',
  'web-1  | ',
  '[pod/web-1/nginx] ',
  'access.log.2:',
  '/var/log/a.log.gz:17:',
  '17:',
  'old logs/access.log:',
  '2024-02-05.log:',
  'syslog.1:Feb  5 10:00:00 10.0.0.5 nginx: ',
])('passes over the prefix "%s"', (prefix) => expectVisits(logOf((...hit) => prefix + entry(...hit))));

test.each([
  ['two spaces', (line) => line.replace('] ', ']  ')],
  ['a field after the time', (line) => line.replace('] ', '] shop.example ')],
  ['a quoted field after the time', (line) => line.replace('] ', '] "shop.example" ')],
  ['a field in brackets after the time', (line) => line.replace('] ', '] [HIT] ')],
  ['a field before the status', (line) => line.replace('" 200', '" "shop.example" 200')],
  ['a field before the bytes', (line) => line.replace('" 200', '" 200 0.003')],
  ['a field before the referrer', (line) => line.replace(' 90', ' 90 0.003')],
  ['no identity', (line) => line.replace('- - ', '- ')],
  ['an ISO time', (line) => line.replace(/05\/Feb\/2024:(\S+) \+0000/, '2024-02-05T$1+00:00')],
  ['a time in three words', (line) => line.replace('05/Feb/2024:', '2024-02-05 ')],
  ['the time of HTTP', (line) => line.replace(/05\/Feb\/2024:(\S+) \+0000/, 'Mon, 05 Feb 2024 $1 GMT')],
  ['a Unix time', (line) => line.replace(/05\/Feb\S+(\d) \+0000/, '170712720$1.250')],
])('reads a log with %s', (_, change) => expectVisits(logOf((...hit) => change(entry(...hit)))));

test("reads S3's access log, also an entry with no request", async () => {
  const start = (second) => `0a1b shop ${usual(second)}`;
  const text = logOf(
    (client, path, second) =>
      `${start(second)} ${client} ann R0 REST.GET.OBJECT k "GET ${path} HTTP/1.1" 200 - 90 95 7 6 "-" "Agent/1 (a, b)" -`,
  );
  await expectVisits(text);
  expect([await columnOf(text, 'host'), await columnOf(text, 'user')]).toEqual(['shop', 'ann']);
  const expiry = `${start(5)} - AmazonS3 R1 S3.EXPIRE.OBJECT k - 204 - - 95 - - - - -\n`;
  expect(written((await read(text + expiry, { where: ['path!='] })).sequences)).toEqual(['/home /cart', '/home /pay']);
});

test.each(['-', 'UH', '- via_upstream - "-"'])("reads Envoy's log, with %s after the status", async (flags) => {
  const text = logOf(
    (client, path, second) =>
      `[2024-02-05T10:00:0${second}.310Z] "GET ${path} HTTP/1.1" 200 ${flags} 0 90 22 20 "${client},10.0.0.1" "Agent/1 (a, b)" "r" "shop" "10.0.2.1:80"`,
  );
  await expectVisits(text);
  expect([await columnOf(text, 'host'), await columnOf(text, 'referrer')]).toEqual(['shop', '']);
});

test.each([
  ['no client', (_, path, second) => `[05/Feb/2024 10:00:0${second}] "GET ${path} HTTP/1.1" 200 90`],
  ['its status first', (client, path, second) => `${client}:33 ${usual(second)} in 200 90 "GET ${path} HTTP/1.1"`],
])('warns of a log with %s, which is read as words', async (_, write) => {
  expect((await read(logOf(write))).warnings).toEqual([expect.stringContaining('looks like an access log')]);
});

test('does not take such a log for a table because its agents have commas', async () => {
  const text = logOf((client, path, second) => `${client} ${usual(second)} 200 "GET ${path} HTTP/1.1" "A (b, c)"`);
  expect(await refusalOf(text)).toMatch(/^2 .*looks like an access log/);
});

test('refuses an entry that lacks its start, and two with ISO times on a line', async () => {
  const text = logOf(entry);
  expect(await refusalOf(text + entry(...HITS[0]).slice(12))).toMatch(/^3 in:5: the line is not an entry/);
  const iso = '192.0.2.1 - - [2024-02-05T10:00:00Z] "GET / HTTP/1.1" 200 9';
  expect(await refusalOf(`${iso}\n${iso}${iso}\n`)).toMatch(/^3 in:2: .*more than one entry/);
});

test("gives CloudFront's URLs as they were requested", async () => {
  const text = '#Fields: date time c-ip cs-uri-stem\n2024-02-05\t10:00:00\t::1\t/%7Ea%5B1%5d%27%7C%2520%257E%2F\n';
  expect(await columnOf(text, 'path')).toBe("/~a[1]'|%20%7E%2F");
});

test("passes over a load balancer's test file for its connection logs", async () => {
  const alb = 'http 2024-02-05T10:00:00.1Z lb 192.0.2.1:1 - 0 0 0 200 200 1 1 "GET http://a:80/x HTTP/1.1" "A"\n';
  const files = ['Enable ConnectionLog for ELB: app/lb/1 at 2024-02-05T09:00:00.000Z', alb].map((text) =>
    sourceOf(text),
  );
  expect(written((await read(files)).sequences)).toEqual(['/x']);
});

const xes = (value, root = '') =>
  `<log${root}>\n<trace><event><string key="concept:name"\n\tvalue="${value}"/></event></trace>\n<event/><trace><x/></trace></log>`;

test('a line end or a tab in a value of XES is a space, unless it is a numbered character', async () => {
  const text = xes('a\r\n\tb&#10;c', ' note="a > b"');
  expect((await read(text, { maxBadRecords: 1 })).sequences[0]).toEqual([['a  b\nc']]);
  expect(await refusalOf(text)).toMatch(/^3 in:5: XES has no element "x"/);
});

test('names an object-centric log', async () => {
  expect(await refusalOf('<log>\n<events><event/></events></log>')).toMatch(/^3 in:2: .*\(OCEL\)/);
});
