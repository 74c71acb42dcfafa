// Preloaded into one small run of the command by the build. It adds to the header that the build has written the
// bytecode of the functions which that run used.
const { appendFileSync } = require('node:fs');
const { Script } = require('node:vm');

const { runInThisContext } = Script.prototype;
Script.prototype.runInThisContext = function (...given) {
  process.on('exit', () => appendFileSync('dist/next.bytecode', this.createCachedData()));
  return runInThisContext.apply(this, given);
};
// Bytecode is accepted only under the V8 flags that it was saved under, which must be those that a process starts with.
require('node:v8').setFlagsFromString = () => {};
