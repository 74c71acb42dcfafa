const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
const iso = (second) => new Date(Date.UTC(2024, 0, 31, 23, 59, 50) + 1000 * second).toISOString();
const lines = (hits, write) => hits.map((hit) => `${write(hit)}\n`).join('');

function bracketed(second) {
  const [year, month, day, clock] = iso(second + 3600).split(/[-T.]/);
  return `[${day}/${MONTHS[month - 1]}/${year}:${clock} +0100]`;
}

const common = ({ client, second, path, status = 200 }) =>
  `${client} - - ${bracketed(second)} "GET ${path}?a=1 HTTP/1.1" ${status} 512`;
const dateAndTime = (second) => iso(second).slice(0, 19).split('T');

/** For each kind of access log: its format, and how hits `{ client, second, path, status }` are written. */
export const LOGS = {
  common: { format: 'common', write: (hits) => lines(hits, common) },
  combined: { format: 'combined', write: (hits) => lines(hits, (hit) => `${common(hit)} "-" "É \\"x\\" [1]"`) },
  iis: {
    format: 'w3c',
    write: (hits) =>
      `#Software: IIS\n#Version: 1.0\n#Fields: date time cs-uri-stem c-ip cs(User-Agent) sc-status\n${lines(
        hits,
        ({ client, second, path, status = 200 }) => [...dateAndTime(second), path, client, 'É+x', status].join(' '),
      )}`,
  },
  cloudfront: {
    format: 'w3c',
    write: (hits) =>
      `#Version: 1.0\n#Fields: date time c-ip cs-method cs-uri-stem sc-status cs(User-Agent)\n${lines(
        hits,
        ({ client, second, path, status = 200 }) =>
          [...dateAndTime(second), client, 'GET', path, status, 'a%20b'].join('\t'),
      )}`,
  },
  alb: {
    format: 'alb',
    write: (hits) =>
      lines(
        hits,
        ({ client, second, path, status = 200 }) =>
          `h2 ${iso(second)} app/a/1 ${client}:${1024 + second} 10.0.0.1:80 0.001 0.1 0 ${status} 200 9 9 "GET https://e.example:443${path}?a=1 HTTP/2.0" "É x" - - - "Root=1" "-" "-" 0`,
      ),
  },
};

export const attribute = (key, value, type = 'string') => `<${type} key="${key}" value="${value}"/>`;
export const named = (name) => attribute('concept:name', name);
export const event = (name, second?, more = '') =>
  `<event>${named(name)}${second === undefined ? '' : attribute('time:timestamp', iso(second), 'date')}${more}</event>`;
export const trace = (name, ...inside) => `<trace>${named(name)}\n${inside.join('\n')}</trace>\n`;
export const xes = (...inside) =>
  `<?xml version="1.0" encoding="UTF-8"?>\n<log xes.version="1.0">\n${inside.join('')}</log>\n`;
