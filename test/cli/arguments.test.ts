import { expect, test } from 'vitest';
import { parseArguments } from '../../src/cli/arguments.js';
import { readVariables } from '../../src/cli/variables.js';

const parse = (line) => parseArguments('mine', line.split(' ')).values;

test.each([
  ['a --top 1 - b', { input: ['a', '-', 'b'], top: '1' }],
  ['--contains=I3=4-7 --contains -1', { contains: ['I3=4-7', '-1'] }],
  ['-o a --output b', { output: 'b' }],
  ['--no-header --no-sign-request --sort --no-sort', { header: false, noSignRequest: true, sort: false }],
  ['--sort -- --help', { sort: true, input: ['--help'] }],
])('reads %s', (line, values) => {
  expect(parse(line)).toEqual(values);
});

test.each([
  ['--output --sort', '--output needs a value'],
  ['--top', '--top needs a value'],
  ['--sort=no', 'its opposite is --no-sort'],
  ['-memory 1GiB', 'did you mean --memory?'],
  ['--minSupport 1%', 'did you mean --min-support?'],
  ['--frobnicate', 'seqmine mine --help'],
])('refuses %s', (line, message) => {
  expect(() => parse(line)).toThrow(message);
});

test('reads variables, and warns only of what looks like a slip', () => {
  const warnings = [];
  const variables = {
    SEQMINE_MIN_SUPPORT: '1%',
    SEQMINE_CLOSED: '1',
    SEQMINE_SORT: 'false',
    SEQMINE_EXCLUDE: '["a", "b"]',
    SEQMINE_INPUT: '[ab].txt',
    SEQMINE_TOP: '',
    SEQMINE_MEMROY: '1GiB',
    SEQMINE_PORT: 'tcp://127.0.0.1:80',
    SEQMINE_HOME_OF_SCRIPTS: '/opt',
  };
  const values = readVariables(variables, (message) => warnings.push(message));
  expect(values).toEqual({ minSupport: '1%', closed: true, sort: false, exclude: ['a', 'b'], input: '[ab].txt' });
  expect(warnings).toEqual([expect.stringContaining('did you mean SEQMINE_MEMORY?')]);
});
