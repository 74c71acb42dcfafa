import { visible } from '../../results/notation.js';
import { formatCount } from '../../runtime/format-count.js';
import { spellDuration } from '../duration-text.js';
import { Fault } from '../read-patterns.js';
import { escapeHtml, staticPage } from '../view/document.js';
import { spellShare } from './funnel.js';

interface Line {
  name: string;
  pattern: string;
  support: number;
  times: [median: number, p90: number] | undefined;
}

/** A command line holds no more, so a file that does is not a funnel of ours. */
const MOST_CHARACTERS = 1 << 20;
const ONE_FUNNEL = 'give all the lines of one funnel, in their order';

/** Gathers the lines of a funnel, and draws them as a page that needs no script. */
export class FunnelPage {
  private readonly lines: Line[] = [];
  private characters = 0;
  private hasOthers = false;

  get size(): number {
    return this.lines.length;
  }

  /** Returns false for a record that is no line of a funnel. */
  take(record: unknown): boolean {
    const { lines } = this;
    const { step, name, pattern, support, duration } = Object(record);
    const isLine = typeof pattern === 'string' && typeof name === 'string' && Number.isSafeInteger(step);
    if (isLine ? this.hasOthers : lines.length > 0) throw new Fault('a funnel is mixed with other lines', ONE_FUNNEL);
    this.hasOthers = !isLine;
    if (!isLine) return false;
    if (step !== lines.length + 1)
      throw new Fault(`step ${step} comes where step ${lines.length + 1} should`, ONE_FUNNEL);
    if (!Number.isSafeInteger(support) || support < 0 || support > (lines.at(-1)?.support ?? support)) {
      throw new Fault('"support" is not a count, or is above that of the step before', ONE_FUNNEL);
    }
    this.characters += name.length + 400;
    if (this.characters > MOST_CHARACTERS)
      throw new Fault('the funnel is too long to draw', 'give one with fewer steps');
    const times: Line['times'] = [duration?.median, duration?.p90];
    for (const line of lines.slice(-1)) line.pattern = '';
    lines.push({ name, pattern, support, times: times.every(Number.isFinite) ? times : undefined });
    return true;
  }

  /** `notes` are sentences about the run. Without a `timeUnit`, durations are taken to be seconds. */
  html(title: string, notes: string[], timeUnit: string | undefined): string {
    const { lines } = this;
    const hasTimes = lines.some(({ times }) => times);
    const first = lines[0].support;
    const width = (support: number): string => `${first && (100 * support) / first}%`;
    const rows = lines.map(({ name, support, times }, index) => {
      const previous = lines[index - 1]?.support;
      const figures = [
        formatCount(support),
        spellShare(first ? support / first : null),
        spellShare(previous ? support / previous : null),
        index > 0 ? formatCount(previous - support) : '-',
        ...(hasTimes ? [0, 1] : []).map((at) =>
          times && index > 0 ? spellDuration(times[at], timeUnit !== 'own') : '-',
        ),
      ];
      const bar = `<svg aria-hidden="true"><rect class="lost" width="${width(previous ?? 0)}" height="100%"/><rect width="${width(support)}" height="100%"/></svg>`;
      const cells = figures.map((figure) => `<td>${escapeHtml(figure)}</td>`).join('');
      return `<tr><th scope="row"><bdi>${escapeHtml(visible(name))}</bdi>${bar}</th>${cells}</tr>`;
    });
    const headings = ['Step', 'Sequences', 'Of first', 'Of previous', 'Lost', ...(hasTimes ? ['Median', '90%'] : [])];
    const key = [
      'A solid bar is the sequences that get to a step, and its pale end those lost since the step before.',
      ...(hasTimes
        ? [
            'Half of those that get there take no longer than the median from the first step, and nine in ten no longer than the next figure.',
          ]
        : []),
      ...(hasTimes && !timeUnit ? ["Times are taken to be seconds; the run's report would tell."] : []),
    ];
    const paragraph = (sentences: string[]): string => `<p>${escapeHtml(visible(sentences.join(' ')))}</p>`;
    const body = `<main>
<h1>${escapeHtml(title)}</h1>
${paragraph([lines[lines.length - 1].pattern])}${notes.length > 0 ? paragraph(notes) : ''}
<div class="card" tabindex="0"><table>
<thead><tr>${headings.map((heading) => `<th scope="col">${heading}</th>`).join('')}</tr></thead>
<tbody>
${rows.join('\n')}
</tbody>
</table></div>
${paragraph(key)}
</main>`;
    return staticPage(title, 'funnel', body);
  }
}
