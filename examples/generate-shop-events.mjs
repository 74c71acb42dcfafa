// Writes the first visits of shop-purchases.txt as an analytics tool would export them, with a robot among the users.
// usage: node examples/generate-shop-events.mjs > examples/shop-events.csv
import { readFileSync } from 'node:fs';
import { seededRandom } from '../pipelines/samples.mjs';

const [VISITS, USERS, ROBOT_VISITS] = [600, 400, 60];
const START = Date.UTC(2024, 2, 1);
const [SECOND, HOUR] = [1000, 3_600_000];

const below = seededRandom('shop-events');

const rows = [];
function addVisit(user, agent, start, pages) {
  let time = start;
  for (const page of pages) {
    rows.push({ time, user, agent, path: page === 'product' ? `/product/${1 + below(300)}` : `/${page}` });
    time += (5 + below(90)) * SECOND;
  }
}

const visits = readFileSync(new URL('shop-purchases.txt', import.meta.url), 'utf8').split('\n', VISITS);
for (const [index, visit] of visits.entries()) {
  addVisit(`u${index % USERS}`, 'web', START + index * HOUR + below(3000) * SECOND, visit.split(' '));
}
for (let index = 0; index < ROBOT_VISITS; index++) {
  addVisit('u999', 'bot', START + 10 * index * HOUR, ['robots.txt', 'sitemap.xml', 'home']);
}

console.log('time,user_id,path,agent');
for (const { time, user, path, agent } of rows.sort((a, b) => a.time - b.time)) {
  console.log([new Date(time).toISOString().slice(0, 19).replace('T', ' '), user, path, agent].join());
}
