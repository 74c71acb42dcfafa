const EXIT_CODES = { usage: 2, input: 3, storage: 4, limit: 5, locked: 6 } as const;

/** Whose fault a failure is: the options', the data's, a disk's or network's, a limit's, or another run's. */
export type ErrorKind = keyof typeof EXIT_CODES;

/** A failure that the user can fix. Its message names the cause, the location and the remedy. Any other error is a bug. */
export class SeqmineError extends Error {
  override readonly name = 'SeqmineError';
  readonly exitCode: number;

  constructor(
    readonly kind: ErrorKind,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
    this.exitCode = EXIT_CODES[kind];
  }
}

/** An error as plain data, to cross to another thread or machine. */
export interface PackedError {
  kind?: ErrorKind;
  message: string;
  stack?: string;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Rewords an error of ours in place, so that it keeps its class and cause, and returns it. */
export function rewordError(error: unknown, reword: (message: string) => string): unknown {
  if (!(error instanceof SeqmineError)) return error;
  const message = reword(error.message);
  error.stack = error.stack?.replace(error.message, () => message);
  error.message = message;
  return error;
}

/** An error that is unpacked on the thread that packed it keeps its class and its cause. */
const originals = new WeakMap<PackedError, Error>();

export function packError(error: unknown): PackedError {
  const packed = {
    kind: error instanceof SeqmineError ? error.kind : undefined,
    message: messageOf(error),
    stack: error instanceof Error ? error.stack : undefined,
  };
  if (error instanceof Error) originals.set(packed, error);
  return packed;
}

export function unpackError(packed: PackedError): Error {
  const { kind, message, stack } = packed;
  const error = originals.get(packed) ?? (kind ? new SeqmineError(kind, message) : new Error(message));
  if (stack) error.stack = stack;
  return error;
}
