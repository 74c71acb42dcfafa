// Estimates how long a command would take on more cores than this machine has. Linux only.
// Every few milliseconds it counts the threads that want to run. CPU time that was spent while k of them did is divided by k,
// at most the cores, and time in which none did counts in full. It knows nothing of memory bandwidth, so it is a best case.
import { spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

/** A thread may end between two reads. */
function unlessEnded(read) {
  try {
    return read();
  } catch (error) {
    if (!['ENOENT', 'ESRCH'].includes(error.code)) throw error;
    return [];
  }
}

/** For each living thread: whether it wants to run, and its CPU seconds so far. */
function threadsOf(pid) {
  const read = (id, name) => readFileSync(`/proc/${pid}/task/${id}/${name}`, 'latin1');
  const stateOf = (id) => ({
    id,
    runs: /\) R /.test(read(id, 'stat')),
    cpu: Number.parseInt(read(id, 'schedstat'), 10) / 1e9,
  });
  return unlessEnded(() => readdirSync(`/proc/${pid}/task`)).flatMap((id) => unlessEnded(() => stateOf(id)));
}

/** The command's CPU seconds, and the seconds that it would take. */
export async function simulate(cores, command) {
  const [program, ...args] = command.map(String);
  const child = spawn(program, args, { stdio: ['ignore', 'ignore', 'inherit'] });
  const spent = new Map();
  let [status, cpu, seconds, last] = [undefined, 0, 0, performance.now()];
  child.on('close', (code) => {
    status = code ?? 1;
  });
  while (status === undefined) {
    await sleep(8);
    const [threads, now] = [threadsOf(child.pid), performance.now()];
    const running = threads.filter(({ runs }) => runs).length;
    const work = threads.reduce((sum, thread) => sum + thread.cpu - (spent.get(thread.id) ?? 0), 0);
    for (const thread of threads) spent.set(thread.id, thread.cpu);
    cpu += work;
    seconds += running === 0 ? (now - last) / 1000 : work / Math.min(running, cores);
    last = now;
  }
  if (status !== 0) throw new Error(`${command.join(' ')} failed`);
  return { cpu, seconds };
}
