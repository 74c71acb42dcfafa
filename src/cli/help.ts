import { type Command, type Declaration, flagOf, OPTION_CATEGORIES } from '../options/table.js';

interface Page {
  usage: string;
  summary: string;
  examples: [purpose: string, line: string][];
}

// biome-ignore format: a table
export const PAGES: Record<Command, Page> = {
  summarize: {
    usage: '<input...>',
    summary: 'list the twenty patterns worth reading; needs no threshold',
    examples: [
      ['The steps that follow each other far more often than by chance', 'seqmine summarize clicks.txt.gz --to table'],
      ['An event table, as a page to share', 'seqmine summarize events.csv --id user --item page --time at | seqmine view -o summary.html'],
    ],
  },
  mine: {
    usage: '<input...>\n         (--min-support SHARE | --min-count N | --top K)',
    summary: 'find the frequent patterns and their supports',
    examples: [
      ['Patterns that 1% of the sequences hold', 'seqmine mine clicks.txt.gz --min-support 1%'],
      ['The 20 commonest runs of adjacent events, as a table', 'seqmine mine clicks.txt.gz --top 20 --min-length 2 --max-gap 1 --to table'],
      ['An event table, a sequence for each visit', 'seqmine mine events.csv --id user --item page --time at --session-gap 30m --min-count 50'],
      ['From a bucket to a bucket, in little memory', "seqmine mine 's3://logs/day-*.gz' --min-support 0.1% --memory 512MiB -o s3://out/day.ndjson.gz"],
      ['From cron', 'seqmine mine --config job.json --lock job.lock --if-changed --timeout 2h'],
    ],
  },
  compare: {
    usage: '<input...> --min-support SHARE\n         (--group COND | --group-pattern PATTERN | --outcome ITEM\n          | --split-at TIME | --against INPUT)',
    summary: 'find the patterns that tell two groups of sequences apart',
    examples: [
      ['What goes with a purchase', 'seqmine compare visits.txt --outcome purchase --min-support 2% --to table'],
      ['What changed since last week', 'seqmine compare this-week/ --against last-week/ --min-support 1% | seqmine view -o changes.html'],
      ['The 20 strongest differences between clicks and the rest', 'seqmine compare day_0.gz --group label=1 --min-support 2% --top 20 --to table'],
    ],
  },
  inspect: {
    usage: '<input...>',
    summary: 'describe the data, and tell what a threshold would cost',
    examples: [
      ['The format, the statistics and the commonest items', 'seqmine inspect clicks.txt.gz'],
      ["The trie's expected size, and whether it will spill", 'seqmine inspect clicks.txt.gz --min-support 0.1% --memory 256MiB'],
    ],
  },
  match: {
    usage: '<input...> (--patterns FILE | --pattern TEXT)',
    summary: 'tell which sequences hold which patterns',
    examples: [
      ["Each sequence's patterns", 'seqmine match clicks.txt.gz --patterns patterns.ndjson'],
      ["Yesterday's patterns, scored on today's data", 'seqmine match today.txt.gz --patterns yesterday.ndjson --count'],
      ['How many fill a cart and never pay', "seqmine match visits.txt --pattern 'cart -> !pay' --count"],
    ],
  },
  funnel: {
    usage: '<input...> --pattern TEXT',
    summary: 'count the sequences that get to each step of a pattern',
    examples: [
      ['Where visits are lost', "seqmine funnel visits.txt --pattern 'product -> cart -> pay' --to table"],
      ['With times, as a page', "seqmine funnel events.csv --id user --item page --time at --pattern 'cart -> pay [within 1h]' | seqmine view -o funnel.html"],
    ],
  },
  rules: {
    usage: '[patterns...]',
    summary: 'turn patterns into rules, with confidence and lift',
    examples: [
      ['From a pipe', 'seqmine mine clicks.txt.gz --min-support 1% | seqmine rules --min-confidence 60%'],
      ['With lift, which needs the number of sequences', 'seqmine rules patterns.ndjson --from-report report.json'],
      ['What makes a payment likelier', 'seqmine rules patterns.ndjson --from-report report.json --ends-with pay --min-lift 1.5 --top 10'],
    ],
  },
  view: {
    usage: '[patterns...] -o FILE',
    summary: 'make one offline page with a picture and a table of the patterns',
    examples: [
      ['From a pipe', 'seqmine mine clicks.txt.gz --min-support 1% | seqmine view -o report.html'],
      ["With shares, and the run's limits", 'seqmine mine clicks.txt.gz --top 500 --max-gap 1 --report run.json | seqmine view --from-report run.json -o report.html'],
    ],
  },
  worker: {
    usage: '--cluster URL',
    summary: 'do the work of --cluster jobs on this machine, until stopped',
    examples: [
      ['On each machine', 'seqmine worker --cluster redis://queue.internal:6379 --memory 4GiB'],
      ['And then on any', "seqmine mine 's3://logs/day-*.gz' --min-support 1% --cluster redis://queue.internal:6379 --work-dir s3://scratch/tmp/"],
    ],
  },
};

const WIDTH = 100;
const FLAG_WIDTH = 26;

function wrap(text: string, indent: number): string {
  const line = new RegExp(`\\S(.{0,${WIDTH - indent - 2}}\\S)?(?= |$)`, 'g');
  return (text.match(line) ?? []).join(`\n${' '.repeat(indent)}`);
}

/** How a flag is written, such as `-o, --output FILE`. */
export function spellFlag(name: string, { kind, word, short, otherwise }: Declaration): string {
  const isThreeWay = kind.arity === 'switch' && otherwise === undefined;
  const flag = isThreeWay ? `${flagOf(name)}, --no-${flagOf(name).slice(2)}` : flagOf(name);
  return `${short ? `-${short}, ` : ''}${flag}${word ? ` ${word}` : ''}`;
}

export function describeOption({ kind, help }: Declaration): string {
  return kind.arity === 'list' ? `${help}; repeatable` : help;
}

export function examples(list: Page['examples']): string {
  return `Example${list.length > 1 ? 's' : ''}:\n${list.map(([purpose, line]) => `  # ${purpose}\n  ${line}\n`).join('\n')}`;
}

const EXIT_CODES = `Exit codes: 0 done, 1 a bug, 2 wrong options, 3 bad input, 4 storage or network failure,
5 a limit was reached, 6 the lock is held, 130 SIGINT, 143 SIGTERM.
`;

export function usageOf(command: Command): string {
  const { usage, summary } = PAGES[command];
  return `Usage: seqmine ${command} ${usage} [flags]\n${summary[0].toUpperCase()}${summary.slice(1)}.\n`;
}

/** What `--help` prints: all the flags, with those that decide the result before those of running the job. */
export function commandHelp(command: Command): string {
  const row = ([name, option]: [string, Declaration]): string => {
    const flag = `  ${spellFlag(name, option)}`;
    const lead = flag.length + 2 > FLAG_WIDTH ? `${flag}\n${' '.repeat(FLAG_WIDTH)}` : flag.padEnd(FLAG_WIDTH);
    return `${lead}${wrap(describeOption(option), FLAG_WIDTH)}\n`;
  };
  const categories = Object.entries(OPTION_CATEGORIES).map(([heading, category]) => {
    const rows = Object.entries(category).filter(([, option]) => option.commands.includes(command));
    return rows.length > 0 ? `${heading}:\n${rows.map(row).join('')}\n` : '';
  });
  return `${usageOf(command)}
${examples(PAGES[command].examples)}
${categories.join('')}Flags override variables (--temp-dir is SEQMINE_TEMP_DIR), which override the job file ("tempDir").
${EXIT_CODES}`;
}

export function generalHelp(): string {
  const commands = Object.entries(PAGES).map(([command, { summary }]) => `  ${command.padEnd(11)}${summary}\n`);
  return `Usage: seqmine <command> [flags]
Finds sequential patterns in data of any size, inside the memory you give it.

Commands:
${commands.join('')}
Start with:
  seqmine inspect FILE                tells how the file is read
  seqmine summarize FILE --to table   lists what stands out in it

seqmine <command> -h lists the common flags, and --help all of them.
seqmine --version tells the version.
`;
}
