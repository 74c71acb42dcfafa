#!/usr/bin/env node
// Starts dist/command.js, which is main.ts and all that it needs in one file, from the bytecode that the build saved.
// Loading the same code as ES modules takes longer than Node takes to start, so the build makes this file CommonJS.
import { existsSync, readFileSync } from 'node:fs';
import { Script } from 'node:vm';
import { bytecodeIn, SCRIPT_NAME } from './bytecode.js';

const filename = `${__dirname}/command.js`;
const bytecode = `${__dirname}/command.bytecode`;
const source = readFileSync(filename);
const cachedData = existsSync(bytecode) ? bytecodeIn(readFileSync(bytecode), source) : undefined;
// The build leaves only ASCII in the source.
new Script(source.toString('latin1'), { filename: SCRIPT_NAME, cachedData }).runInThisContext()(require, filename);
