// Results as Markdown.

export const figure = (value, digits = value < 10 ? 2 : value < 100 ? 1 : 0) =>
  value.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits });
export const whole = (value) => figure(value, 0);

export function timeAndMemory(run) {
  if (!run) return '';
  if (run.outcome === 'stopped') return `over ${whole(run.seconds)} s`;
  return run.outcome === 'failed' ? 'fails' : `${figure(run.seconds)} s, ${whole(run.mebibytes)} MiB`;
}

export const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);

export function printHead(title, columns) {
  console.log(`\n### ${title}\n`);
  printRow(columns);
  printRow(columns.map((_, index) => (index === 0 ? '---' : '---:')));
}

/** Each target is a measure, its value, and `['at least' | 'at most', bound]`. A missed one is said, and fails nothing. */
export function printTargets(title, targets) {
  printHead(title, ['measure', 'measured', 'target', '']);
  for (const [measure, value, [side, bound]] of targets) {
    const isMet = side === 'at least' ? value >= bound : value <= bound;
    printRow([measure, figure(value), `${side} ${bound}`, isMet ? 'met' : '**missed**']);
  }
}
