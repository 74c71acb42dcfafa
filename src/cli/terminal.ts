import { fstatSync } from 'node:fs';

/** Asks the descriptor first, because making one of Node's standard streams takes milliseconds. */
export function isTerminal(name: 'stdin' | 'stdout' | 'stderr'): boolean {
  const descriptor = ['stdin', 'stdout', 'stderr'].indexOf(name);
  return fstatSync(descriptor).isCharacterDevice() && process[name].isTTY === true;
}

/** Escapes what could move the cursor, reverse text or start a line: messages quote users' data. */
export function printable(text: string): string {
  return text.replace(
    /[^ -~\u00a0-\u2027\u202f-\u2065\u206a-\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

const ignore = (): void => {};
let lastWrite: Promise<unknown> | undefined;

/** A reader that has gone must not take the run with it. */
export function print(name: 'stdout' | 'stderr', text: string): void {
  lastWrite = new Promise((written) => process[name].off('error', ignore).on('error', ignore).write(text, written));
}

/** Exits outright, since a run that was cut short may leave a read pending. */
export async function exit(code: number): Promise<never> {
  await lastWrite;
  process.exit(code);
}
