#!/usr/bin/env node
// Starts dist/command.js, which is main.ts and all that it needs in one file, from the bytecode that the build saved.
// Loading the same code as ES modules takes longer than Node takes to start, so the build makes this file CommonJS.
import { existsSync, readFileSync } from 'node:fs';
import { Script } from 'node:vm';
import { bytecodeHeader } from './bytecode.js';

const filename = `${__dirname}/command.js`;
const bytecode = `${__dirname}/command.bytecode`;
const saved = existsSync(bytecode) ? readFileSync(bytecode) : undefined;
const header = bytecodeHeader();
// Any Node but the one that made the bytecode compiles the source.
const cachedData = saved?.subarray(0, header.length).equals(header) ? saved.subarray(header.length) : undefined;
// The build leaves only ASCII in the source.
new Script(readFileSync(filename, 'latin1'), { filename, cachedData }).runInThisContext()(require, filename);
