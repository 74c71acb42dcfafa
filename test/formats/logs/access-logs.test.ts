import { describe, expect, test } from 'vitest';
import { read, refusalOf, sequencesOf, sourceOf, written } from '../reading.js';
import { LOGS } from './samples.js';

const HITS = [
  { client: '192.0.2.1', second: 20, path: '/cart' },
  { client: '2001:db8::1', second: 0, path: '/b' },
  { client: '192.0.2.1', second: 0, path: '/home' },
  { client: '2001:db8::1', second: 0, path: '/a', status: 404 },
];
const sources = (...texts) => texts.map((text, at) => sourceOf(text, { name: `f${at}` }));

/** The values of some columns of a log's one entry. */
async function columnsOf(text, names) {
  const values = names.map(async (item) => [item, (await read(text, { id: 'time', item })).sequences[0]?.[0][0] ?? '']);
  return Object.fromEntries(await Promise.all(values));
}
const expectColumns = async (text, expected) => expect(await columnsOf(text, Object.keys(expected))).toEqual(expected);

describe.each(Object.entries(LOGS))('%s', (_, { format, write }) => {
  test("is told from its content, read once, and gives each client's paths by time, then by line", async () => {
    const [source] = sources(write(HITS));
    const { sequences, ids, formats, warnings } = await read([source]);
    expect(written(sequences)).toEqual(['/home /cart', '/b /a']);
    expect({ ids, formats, warnings }).toEqual({ ids: ['192.0.2.1', '2001:db8::1'], formats: [format], warnings: [] });
    expect([source.reads, source.openReads]).toEqual([1, 0]);
  });

  test('keeps the defaults that the options leave alone', async () => {
    const text = write(HITS);
    expect(await sequencesOf(text, { format, item: 'status' })).toEqual(['200 200', '200 404']);
    expect(await sequencesOf(text, { where: ['status=200'], sessionGap: '10s' })).toEqual(['/home', '/cart', '/b']);
    expect(await sequencesOf(text, { keepOrder: false })).toEqual(['/home /cart', '/a,/b']);
    expect(await sequencesOf(text, { itemsetWindow: '1m' })).toEqual(['/home,/cart', '/a,/b']);
    expect(await sequencesOf(text, { id: 'client,status' })).toEqual(['/home /cart', '/b', '/a']);
    expect(await sequencesOf(text, { where: ['time>=2024-02-01', 'referrer='] })).toEqual(['/cart']);
    expect(await refusalOf(text, { item: 'page' })).toMatch(
      /^2 in:\d: no column "page"; the columns are client, time, /,
    );
  });

  test('names a line that is cut short or joined to the next, and can skip it', async () => {
    const all = write(HITS).split('\n');
    const line = all.length - 1;
    const [before, last] = [all.slice(0, -2).join('\n'), all.at(-2)];
    for (const damaged of [last.slice(0, 30), last + last, last.slice(0, -12) + last]) {
      expect(await refusalOf(`${before}\n${damaged}\n`)).toMatch(new RegExp(`^3 in:${line}: .*--max-bad-records`));
      expect(await sequencesOf(`${before}\n${damaged}\n`, { maxBadRecords: 1 })).toEqual(['/home /cart', '/b']);
    }
  });
});

test('makes one data set of logs of all kinds, after an empty file', async () => {
  const texts = Object.values(LOGS).map(({ write }, at) => write([{ client: '::1', second: 9 - at, path: `/${at}` }]));
  const { sequences, warnings } = await read(sources('', '\n', ...texts));
  expect([written(sequences), warnings]).toEqual([['/4 /3 /2 /1 /0'], []]);
});

test.each(Object.entries(LOGS))(
  'does not take a log of %s under some other lines for sequences',
  async (_, { write }) => {
    const text = `server starting\nserver ready\n${write(HITS.slice(0, 1))}`;
    expect(await refusalOf(text)).toMatch(/^3 in:1: /);
    expect(await sequencesOf(text, { maxBadRecords: 2 })).toEqual(['/cart']);
  },
);

test('refuses a log among sequences', async () => {
  expect(await refusalOf(sources('a b\n', LOGS.common.write(HITS)))).toMatch(/^3 f1 is a log \(common\)/);
});

test('reads a log as lines or as delimited text when told to', async () => {
  const text = LOGS.common.write(HITS);
  expect((await read(text, { format: 'lines' })).sequences[0]).toHaveLength(10);
  const numbered = { id: '1', item: '7', separator: ' ', header: false };
  expect(await sequencesOf(text, numbered)).toEqual(['200 200', '200 404']);
});

describe('a common or combined log', () => {
  const entry = ({
    start = '192.0.2.1 - -',
    time = '15/Jan/2024:10:00:00 -0130',
    request = 'GET / HTTP/1.1',
    end = '',
  }) => `${start} [${time}] "${request}" 200 -${end}\n`;

  test('offers every field', () =>
    expectColumns(
      entry({
        start: '192.0.2.1 id bob',
        request: 'POST /a%20b?c=d?e HTTP/2.0',
        end: ' "http://r/" "A B" "10.0.0.1" 17',
      }),
      {
        client: '192.0.2.1',
        time: '2024-01-15T10:00:00-01:30',
        method: 'POST',
        path: '/a%20b',
        query: 'c=d?e',
        status: '200',
        referrer: 'http://r/',
        agent: 'A B',
        url: '/a%20b?c=d?e',
        protocol: 'HTTP/2.0',
        request: 'POST /a%20b?c=d?e HTTP/2.0',
        bytes: '',
        identity: 'id',
        user: 'bob',
        host: '',
        extra1: '10.0.0.1',
        extra2: '17',
        extra3: '',
      },
    ));

  test.each([
    ['192.0.2.1:5000 - -', { client: '192.0.2.1' }],
    ['[2001:db8::1]:5000 - -', { client: '2001:db8::1' }],
    ['fe80::1%eth0 - ""', { client: 'fe80::1%eth0', user: '' }],
    ['pc.example - Ann Lee', { client: 'pc.example', user: 'Ann Lee' }],
    ['shop.example:443 192.0.2.1 - -', { client: '192.0.2.1', host: 'shop.example:443' }],
    ['10.0.0.1:80 ::1 - ann', { client: '::1', host: '10.0.0.1:80', user: 'ann' }],
    ['192.0.2.1 shop.example - -', { client: '192.0.2.1', host: 'shop.example' }],
    ['192.0.2.1, 10.0.0.1 - -', { client: '192.0.2.1', host: '' }],
    ['Jan 15 10:00:00 web nginx: 192.0.2.1 - -', { client: '192.0.2.1' }],
  ])('finds the client in %s', (start, expected) => expectColumns(entry({ start }), expected));

  test.each([
    ['GET http://e.example:80/a?b HTTP/1.1', 'GET', '/a'],
    ['GET http://[::1]?b HTTP/1.1', 'GET', '/'],
    ['GET //a/http://b HTTP/1.1', 'GET', '//a/http://b'],
    ['GET /a b HTTP/1.1', 'GET', '/a b'],
    ['GET /old', 'GET', '/old'],
    ['OPTIONS * HTTP/1.0', 'OPTIONS', '*'],
    ['CONNECT e.example:443 HTTP/1.1', 'CONNECT', ''],
    [String.raw`GET /\"a\\\x22\xC3\xa9 HTTP/1.1`, 'GET', '/"a\\"é'],
    [String.raw`GET /\xE9\x1b\xED\xA0\x80\n HTTP/1.1`, 'GET', String.raw`/\xE9\x1b\xED\xA0\x80\n`],
    [String.raw`\x16\x03\x01 /a`, '', ''],
    ['-', '', ''],
    ['', '', ''],
  ])('reads the request "%s"', (request, method, path) => expectColumns(entry({ request }), { method, path }));

  test('counts a request with no path as an incomplete row', async () => {
    expect(await read(entry({}) + entry({ request: '-' }))).toMatchObject({ incompleteRows: 1, badRecords: 0 });
  });

  test('reads a time with no zone, and refuses a day that does not exist', async () => {
    expect(await sequencesOf(entry({ time: '15/Jan/2024 10:00:00' }))).toEqual(['/']);
    expect(await refusalOf(entry({ time: '30/Feb/2024:10:00:00 +0000' }))).toMatch(/^3 in:1: .* is not a time/);
  });
});

describe('a W3C log', () => {
  const FIELDS = '#Version: 1.0\n#Fields: date time c-ip cs-uri-stem cs-uri-query cs(Referer) cs(User-Agent)\n';

  test("undoes CloudFront's encoding", () =>
    expectColumns(`${FIELDS}2024-01-15\t10:00:00\t::1\t/a%2520b%20c+d\tq=100%25\t-\tA%2520B%20%C3%A9+%09\n`, {
      time: '2024-01-15T10:00:00Z',
      path: '/a%20b%20c+d',
      query: 'q=100%25',
      referrer: '',
      agent: 'A B é+%09',
      'cs(User-Agent)': 'A%2520B%20%C3%A9+%09',
      status: '',
    }));

  test.each([
    ['A+B', 'A B'],
    ['"A+B', '"A B'],
    ['"A ""+"" B"', 'A "+" B'],
  ])('reads the agent %s between spaces', (text, agent) =>
    expectColumns(`${FIELDS}2024-01-15 10:00:00 ::1 /a%2520 - - ${text} \n`, { path: '/a%2520', agent }),
  );

  test('follows #Fields as it changes, and takes a missing date from #Date', async () => {
    const text = `#Fields: date time c-ip cs-uri-stem s-port
2024-01-15 10:00:00 ::1 /b 80
#Date: 2024-01-14 00:00:00
#Fields: cs-uri c-ip time
/a?x ::1 23:00
#Remark: none
#Fields: c-ip cs-uri-stem date time s-port
::1\t/c\t2024-01-16\t00:00:00.5\t443
`;
    expect(await sequencesOf(text)).toEqual(['/a /b /c']);
    expect(await sequencesOf(text, { where: ['s-port!=80'] })).toEqual(['/a /c']);
  });

  test('warns when entries with no date pass midnight', async () => {
    const { warnings } = await read('#Date: 2024-01-14\n#Fields: time c-ip cs-uri\n23:59 ::1 /a\n00:01 ::1 /b\n');
    expect(warnings).toEqual([expect.stringMatching(/^in:4: the clock passes midnight/)]);
  });

  test('does not shift its names by a column', async () => {
    const text = LOGS.iis.write(HITS);
    const options = { id: 'c-ip', item: 'cs-uri-stem', separator: ' ' };
    expect(await sequencesOf(text, options)).toEqual(['/home /cart', '/b /a']);
    expect(await sequencesOf(text, { ...options, time: 'date,time' })).toEqual(['/home /cart', '/b /a']);
    const { warnings } = await read(text, { ...options, format: 'csv' });
    expect(warnings).toContainEqual(expect.stringMatching(/is a W3C log.*--format w3c/));
  });

  test('needs #Fields, and a client among them', async () => {
    expect(await refusalOf('2024-01-15 ::1 /a\n', { format: 'w3c' })).toMatch(/^3 in:1: no #Fields line/);
    expect(await refusalOf('#Fields: date cs-uri\n2024-01-15 /a\n')).toMatch(/^2 in:2: no column "client"/);
  });

  test('may have no entries', async () => {
    expect(await sequencesOf(sources(FIELDS, LOGS.cloudfront.write(HITS)))).toHaveLength(2);
  });
});

describe("a load balancer's log", () => {
  const entry = ({ type = 'https ', client = '192.0.2.1:80', request = 'GET https://e:443/ HTTP/1.1', end = '' }) =>
    `${type}2024-01-15T10:00:00.123456Z app/a/1 ${client} - -1 -1 -1 400 - 0 272 "${request}" "A \\x22B\\x22" - -${end}\n`;
  const NEWEST =
    ' arn "Root=1" "e" "-" 0 2024-01-15T09:59:59Z "waf,forward" "-" "-" "a:1 b:2" "200" "-" "-" TID_1 "-" "-" "-" x "y"';

  test('offers its own columns, as far as its version goes', async () => {
    const shared = { client: '192.0.2.1', client_port: '80', status: '400', agent: 'A "B"', path: '/', target: '' };
    await expectColumns(entry({ end: NEWEST }), { ...shared, 'target:port_list': 'a:1 b:2', conn_trace_id: 'TID_1' });
    await expectColumns(entry({}), { ...shared, type: 'https', conn_trace_id: '' });
    await expectColumns(entry({ type: '' }), { ...shared, type: '', elb: 'app/a/1' });
  });

  test.each(['2001:db8::1:443', '[2001:db8::1]:443'])('leaves out the port of %s', (client) =>
    expectColumns(entry({ client }), { client: '2001:db8::1', client_port: '443' }),
  );

  test.each(['- http://e.example:80- -', '- http://e.example:80- ', '- - - '])('finds no path in "%s"', (request) =>
    expectColumns(entry({ request }), { method: '', path: '', protocol: '', status: '400' }),
  );

  test('passes over the file that tests access to the bucket', async () => {
    const found = await read(sources('Enable AccessLog for ELB: app/a/1 at 2024-01-15T09:00:00.000Z', entry({})));
    expect(found).toMatchObject({ sequences: [[['/']]], warnings: [] });
  });
});
