import { describe, expect, test } from 'vitest';
import { read, refusalOf, sequencesOf, written } from './reading.js';

describe('fasta', () => {
  test('joins wrapped lines in upper case, and takes the first word of a header for its id', async () => {
    const { sequences, ids } = await read('\n;old\n>one first\nac \n\nGT*\n>empty\n>two\nM-K');
    expect(written(sequences)).toEqual(['A C G T *', '', 'M - K']);
    expect(ids).toEqual(['one', 'empty', 'two']);
  });

  test('refuses what is no letter, or skips its whole record', async () => {
    const text = '>a\nAC\n>b\nAC\nG7\nT8\n>c\nT\n';
    expect(await refusalOf(text)).toContain('3 in:5: "7" is not a letter of a sequence');
    expect(await sequencesOf(text, { maxBadRecords: 1 })).toEqual(['A C', 'T']);
  });

  test('refuses letters before the first header', async () => {
    expect(await refusalOf('\nAC\n>a\nAC\n', { format: 'fasta' })).toContain('3 in:2: a FASTA record must start');
  });
});

describe('fastq', () => {
  test('reads wrapped records, empty reads, and qualities that start with @ or +', async () => {
    const { sequences, ids } = await read('@a x\nAc\nGT\n+a x\n@I\n+I\n\n@b\n\n+\n\n@c\nN\n+\n@');
    expect(written(sequences)).toEqual(['A C G T', '', 'N']);
    expect(ids).toEqual(['a', 'b', 'c']);
  });

  test.each([
    ['@b\nACGT\n+\nII\n', 'in:5: the FASTQ record has not one quality for each base'],
    ['@b\nAC\n+\n@III\n', 'in:5: the FASTQ record has not one quality for each base'],
    ['@b\nACGT\n', 'in:5: the FASTQ record has no "+" line'],
    ['b\nAC\n+\n@I\n', 'in:5: a FASTQ record must start with an "@" line'],
    ['@b\nA1\n+\nII\n', 'in:6: "1" is not a letter'],
  ])('refuses %j, or skips it and finds the next record', async (bad, refusal) => {
    const text = `@a\nA\n+\nI\n${bad}@cc\nC\n+\nI\n`;
    expect(await refusalOf(text)).toContain(`3 ${refusal}`);
    expect(await sequencesOf(text, { maxBadRecords: 1 })).toEqual(['A', 'C']);
  });

  test.each(['@b', '@b\nAC', '@b\nAC\n+', '@b\nAC\n+\nI'])('refuses a file that ends with %j', async (end) => {
    expect(await refusalOf(`@a\nA\n+\nI\n${end}`)).toContain('3 in:5: the FASTQ record is cut short');
  });
});

describe('--translate', () => {
  const translate = { translate: true };

  test('follows the standard code', async () => {
    const code = {
      A: 'GCT GCC GCA GCG',
      R: 'CGT CGC CGA CGG AGA AGG',
      N: 'AAT AAC',
      D: 'GAT GAC',
      C: 'TGT TGC',
      Q: 'CAA CAG',
      E: 'GAA GAG',
      G: 'GGT GGC GGA GGG',
      H: 'CAT CAC',
      I: 'ATT ATC ATA',
      L: 'TTA TTG CTT CTC CTA CTG',
      K: 'AAA AAG',
      M: 'ATG',
      F: 'TTT TTC',
      P: 'CCT CCC CCA CCG',
      S: 'TCT TCC TCA TCG AGT AGC',
      T: 'ACT ACC ACA ACG',
      W: 'TGG',
      Y: 'TAT TAC',
      V: 'GTT GTC GTA GTG',
    };
    const text = Object.values(code).map((codons) => `>r\n${codons}\n`);
    const expected = Object.entries(code).map(([acid, codons]) => codons.replace(/\w+/g, acid));
    expect(await sequencesOf(text.join(''), translate)).toEqual(expected);
  });

  test('splits at stops and unknown bases, drops empty peptides, and reads codons across lines', async () => {
    const { sequences, ids } = await read('>r\nTAAaugA\nA\nATAGTGATGGGCNTTTGC\n>s\nTA\n', translate);
    expect(written(sequences)).toEqual(['M K', 'W', 'F']);
    expect(ids).toEqual(['r:1', 'r:2', 'r:3']);
  });

  test('takes no peptide from a bad record', async () => {
    const text = '@a\nATGTAAATG!\n+\nIIIIIIIIII\n@b\nTGG\n+\nIII\n';
    expect(await sequencesOf(text, { ...translate, format: 'fastq', maxBadRecords: 1 })).toEqual(['W']);
  });

  test('counts peptides for --limit', async () => {
    expect(await sequencesOf('>r\nATGTAATGGTAATTT\n', { ...translate, limit: 2 })).toEqual(['M', 'W']);
  });

  test.each([
    ['fasta', (bases) => `>r\n${bases.replace(/.{70}/g, '$&\n')}\n`],
    ['fastq', (bases) => `@r\n${bases}\n+\n${'I'.repeat(bases.length)}\n`],
  ])('reads %s records that are longer than a chunk', async (_, recordOf) => {
    const text = ['TGG', 'ATG'.repeat(100_000), 'TTT', 'AAA'.repeat(100_000)].map(recordOf).join('');
    const peptides = (await sequencesOf(text, translate)).map((peptide) => [peptide[0], (peptide.length + 1) / 2]);
    expect(peptides.join(' ')).toBe('W,1 M,100000 F,1 K,100000');
  });

  test('refuses proteins', async () => {
    expect(await refusalOf('>p\nMPTIKQLIRNTRQPIRNV\n', translate)).toMatch(/^2 .*leave out --translate/);
  });
});
