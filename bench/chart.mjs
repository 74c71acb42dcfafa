// A dot plot of seconds on a logarithmic axis, as SVG.

const COLOURS = ['#0b5cad', '#c2410c'];
const [WIDTH, LEFT, RIGHT, TOP, ROW] = [820, 190, 30, 64, 26];

const text = (x, y, words, anchor = 'start') =>
  `<text x="${x}" y="${y}" text-anchor="${anchor}">${words.replace(/[<&]/g, (sign) => `&#${sign.charCodeAt(0)};`)}</text>`;

/** Each series has a shape of its own, so that it does not rest on colour. */
function mark(series, x, y) {
  const fill = `fill="${COLOURS[series]}"`;
  if (series === 1) return `<path d="M${x} ${y - 6}l6 6l-6 6l-6 -6z" ${fill}/>`;
  return `<circle cx="${x}" cy="${y}" r="6" ${fill}/>`;
}

/** `rows` are `[label, seconds for each series]`; a missing time is left out. */
export function chart(series, rows) {
  const times = rows.flatMap(([, seconds]) => seconds).filter(Boolean);
  const [low, high] = [Math.floor(Math.log10(Math.min(...times))), Math.ceil(Math.log10(Math.max(...times)))];
  const xOf = (seconds) => Math.round(LEFT + ((Math.log10(seconds) - low) / (high - low)) * (WIDTH - LEFT - RIGHT));
  const bottom = TOP + rows.length * ROW - ROW / 2;
  const parts = series.flatMap((name, index) => [
    mark(index, LEFT + index * 160, 24),
    text(LEFT + 12 + index * 160, 28, name),
  ]);
  for (let power = low; power <= high; power++) {
    for (const seconds of power < high ? [10 ** power, 3 * 10 ** power] : [10 ** power]) {
      parts.push(`<path d="M${xOf(seconds)} ${TOP - ROW / 2}V${bottom}" stroke="#e5e7eb"/>`);
      parts.push(text(xOf(seconds), bottom + 18, `${Number(seconds.toPrecision(1))} s`, 'middle'));
    }
  }
  rows.forEach(([label, seconds], row) => {
    const y = TOP + row * ROW;
    const known = seconds.filter(Boolean).map(xOf);
    parts.push(text(LEFT - 14, y + 4, label, 'end'));
    parts.push(`<path d="M${Math.min(...known)} ${y}H${Math.max(...known)}" stroke="#cbd5e1" stroke-width="2"/>`);
    parts.push(...seconds.flatMap((time, index) => (time ? [mark(index, xOf(time), y)] : [])));
  });
  parts.push(
    text(
      (LEFT + WIDTH - RIGHT) / 2,
      bottom + 40,
      'whole-process time, logarithmic scale: further left is faster',
      'middle',
    ),
  );
  const height = bottom + 54;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="13" fill="#1f2937">`;
  return `${[svg, `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`, ...parts, '</svg>'].join('\n')}\n`;
}
