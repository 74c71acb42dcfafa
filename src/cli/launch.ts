#!/usr/bin/env node
// Starts dist/command.js, which is main.ts and all that it needs in one file, from the bytecode that the build saved.
// Loading the same code as ES modules takes longer than Node takes to start, so the build makes this file CommonJS.
import { existsSync, readFileSync } from 'node:fs';
import { Script } from 'node:vm';

const filename = `${__dirname}/command.js`;
const bytecode = `${__dirname}/command.bytecode`;
// Another version of Node refuses the bytecode, and compiles the source.
const cachedData = existsSync(bytecode) ? readFileSync(bytecode) : undefined;
new Script(readFileSync(filename, 'utf8'), { filename, cachedData }).runInThisContext()(require, filename);
