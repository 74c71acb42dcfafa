import { COLUMNS } from '../../src/formats/criteo/columns.js';

const ACIDS = { A: 'GCT', C: 'TGT', G: 'GGT', T: 'ACT' };
const numbered = (sequences, write) => sequences.map((sequence, at) => write(sequence, at)).join('');
const wrapped = (text) => text.replace(/.{5}/g, '$&\n');
const letterOf = (item) => 'ACGT'[item % 4];
const lettersOf = (sequence) => sequence.flat().map(letterOf);
const singly = (items) => items.map((item) => [`${item}`]);
const asText = (sequence) => sequence.map((itemset) => itemset.map(String));
const codonsOf = (sequence) => lettersOf(sequence).map((acid) => ACIDS[acid]);
const fastq = (bases, at) => `@r${at}\n${wrapped(bases)}\n+\n${wrapped('@'.repeat(bases.length))}\n`;
const firstOf = (sequence) => sequence.flat().slice(0, 26);

/** For each text format: how sequences of itemsets of whole numbers are written, and what each is then read as. */
export const SAMPLES = {
  lines: {
    options: { format: 'lines' },
    write: (sequences) => numbered(sequences, (sequence) => `é${sequence.flat().join(' é')}\n`),
    readAs: (sequence) => singly(sequence.flat().map((item) => `é${item}`)),
  },
  spmf: {
    options: { format: 'spmf' },
    write: (sequences) => numbered(sequences, (one) => `${one.map((items) => `${items.join(' ')} -1 `).join('')}-2\n`),
    readAs: asText,
  },
  'spmf with names': {
    options: { format: 'spmf' },
    write: (sequences) =>
      numbered(
        sequences,
        (one) => one.flat().reduce((text, item) => `${text}@ITEM=${item}=n${item}\n`, '') + SAMPLES.spmf.write([one]),
      ),
    readAs: (sequence) => sequence.map((itemset) => itemset.map((item) => `n${item}`)),
  },
  signed: {
    options: { format: 'signed' },
    write: (sequences) => numbered(sequences, (one) => `${one.map((items) => `-${items.join(' ')}`).join(' ')}\n`),
    readAs: asText,
  },
  'lines with a separator': {
    options: { format: 'lines', itemSeparator: '→' },
    write: (sequences) => numbered(sequences, (sequence) => `é ${sequence.flat().join(' → é ')}\n`),
    readAs: (sequence) => singly(sequence.flat().map((item) => `é ${item}`)),
  },
  'lines with quotes': {
    options: { format: 'lines', itemSeparator: ',' },
    write: (sequences) => numbered(sequences, (sequence) => `"a,""${sequence.flat().join('","a,""')}"\n`),
    readAs: (sequence) => singly(sequence.flat().map((item) => `a,"${item}`)),
  },
  cspade: {
    options: { format: 'cspade' },
    write: (sequences) =>
      numbered(sequences, (one, id) =>
        numbered(one, (items, at) => `${id} ${at} ${items.length} ${items.join(' ')}\n`),
      ),
    readAs: asText,
  },
  msnbc: {
    options: { format: 'msnbc' },
    write: (sequences) =>
      `% Different categories found in input file:\nA C G T\n% Sequences:\n${numbered(
        sequences,
        (one) =>
          `${one
            .flat()
            .map((item) => 1 + (item % 4))
            .join(' ')}\n`,
      )}`,
    readAs: (sequence) => singly(lettersOf(sequence)),
  },
  ndjson: {
    options: { format: 'ndjson', field: 's' },
    write: (sequences) => numbered(sequences, (s) => `${JSON.stringify({ é: 1, s })}\n`),
    readAs: asText,
  },
  json: {
    options: { format: 'json', field: 's' },
    write: (sequences) => `[${sequences.map((s) => JSON.stringify({ é: 1, s })).join(',\n')}]\n`,
    readAs: asText,
  },
  criteo: {
    options: { format: 'criteo' },
    write: (sequences) => numbered(sequences, (one) => `1\t5${'\t'.repeat(13)}${firstOf(one).join('\t')}\n`),
    readAs: (one) => singly(['label=1', 'I1=4-7', ...firstOf(one).map((item, at) => `${COLUMNS[14 + at]}=${item}`)]),
  },
  fasta: {
    options: { format: 'fasta' },
    write: (sequences) => numbered(sequences, (one, at) => `>r${at}\n${wrapped(lettersOf(one).join(''))}\n`),
    readAs: (sequence) => singly(lettersOf(sequence)),
  },
  fastq: {
    options: { format: 'fastq' },
    write: (sequences) => numbered(sequences, (one, at) => fastq(lettersOf(one).join(''), at)),
    readAs: (sequence) => singly(lettersOf(sequence)),
  },
  'translated fastq': {
    options: { format: 'fastq', translate: true },
    write: (sequences) => numbered(sequences, (one, at) => fastq(`${codonsOf(one).join('')}TAAG`, at)),
    readAs: (sequence) => singly(lettersOf(sequence)),
  },
};
