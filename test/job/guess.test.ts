// Made-up rows in the shapes of analytics tools' exports.
import { expect, test } from 'vitest';
import { seqmine } from '../cli/command.js';
import { folderWith } from '../folders.js';

const START = Date.UTC(2024, 1, 5);
const iso = (seconds) => new Date(START + 1000 * seconds).toISOString();
const plain = (seconds) => iso(seconds).replace('T', ' ').slice(0, -1);
const events = (count, make) =>
  Array.from({ length: count }, (_, n) =>
    make({ n, user: `u${n % 7}`, name: ['view', 'cart', 'pay'][n % 3], at: 10 * n, known: n % 7 < 4 }),
  );
const ndjson = (make) => events(40, (event) => `${JSON.stringify(make(event))}\n`).join('');
function csv(make) {
  const rows = events(40, make);
  const lineOf = (cells) => `${cells.map((cell) => `"${`${cell}`.replaceAll('"', '""')}"`)}\n`;
  return lineOf(Object.keys(rows[0])) + rows.map((row) => lineOf(Object.values(row))).join('');
}

const EXPORTS = {
  Mixpanel: [
    ndjson(({ n, user, name, at }) => ({
      event: name,
      properties: {
        mp_processing_time_ms: START + 1000 * at + 900,
        time: START / 1000 + at,
        $insert_id: `i${n}`,
        distinct_id: user,
      },
    })),
    '--id properties.distinct_id --item event --time properties.time',
  ],
  PostHog: [
    csv(({ n, user, name, at }) => ({
      uuid: `e${n}`,
      event: name,
      properties: '{"a":1}',
      created_at: iso(at + 3),
      timestamp: iso(at),
      team_id: 1,
      distinct_id: user,
    })),
    '--id distinct_id --item event --time timestamp',
  ],
  Snowplow: [
    csv(({ n, user, name, at, known }) => ({
      app_id: 'shop',
      etl_tstamp: plain(at + 9),
      collector_tstamp: plain(at + 2),
      dvce_created_tstamp: plain(at - 1),
      event: name,
      event_id: `e${n}`,
      user_id: known ? user : '',
      user_ipaddress: `192.0.2.${n % 3}`,
      domain_userid: user,
      derived_tstamp: plain(at),
    })),
    '--id domain_userid --item event --time derived_tstamp',
  ],
  Amplitude: [
    ndjson(({ n, user, name, at }) => ({
      server_received_time: plain(at + 2),
      client_upload_time: plain(at + 1),
      device_type: ['Mac', 'Android'][n % 2],
      session_id: -1,
      event_time: plain(at),
      user_id: user,
      event_type: name,
    })),
    '--id user_id --item event_type --time event_time',
  ],
  Segment: [
    csv(({ n, user, name, at, known }) => ({
      id: `m${n}`,
      received_at: iso(at + 2),
      sent_at: iso(at + 1),
      user_id: known ? user : '',
      anonymous_id: user,
      event: name,
      timestamp: iso(at),
    })),
    '--id anonymous_id --item event --time timestamp',
  ],
  'a table whose names tell little': [
    csv(({ user, name, at }) => ({ event: name, a: iso(900), b: iso(at + 5), c: iso(at), who: user })),
    '--id who --item event --time c',
  ],
  'a wrapper that is longer than the sample': [
    JSON.stringify({
      Records: events(9000, ({ user, name, at }) => ({
        eventTime: iso(at),
        eventName: name,
        userIdentity: { type: 'x', arn: user },
      })),
    }),
    '--id Records.userIdentity.arn --item Records.eventName --time Records.eventTime',
  ],
  "PostgreSQL's arrays": [csv(({ n, name }) => ({ user_id: n, path: `{home,${name}}` })), '--field path'],
};

test.each(Object.entries(EXPORTS))('guesses the columns of %s', async (_, [content, flags]) => {
  const folder = folderWith({ in: content });
  const { summarize } = JSON.parse((await seqmine(folder, 'inspect in')).stdout);
  expect(summarize).toBe(`seqmine summarize in ${flags} --to table`);
  expect(await seqmine(folder, `mine in ${flags} --top 1 --max-length 1`)).toMatchObject({ code: 0, stderr: '' });
});
