import { messageOf, SeqmineError } from '../runtime/errors.js';

const DISK_REASONS: Record<string, string> = {
  ENOENT: 'no such file or folder; check the path',
  ENOTDIR: 'a part of the path is not a folder; check the path',
  EISDIR: 'it is a folder; name a file',
  EACCES: 'permission denied; check its owner and mode, and those of its folder',
  EPERM: 'permission denied; check its owner and mode, and those of its folder',
  EROFS: 'the file system is read-only; choose another place',
  ENOSPC: 'the disk is full; free some space or choose another place',
  EDQUOT: 'the disk quota is used up; free some space or choose another place',
  ELOOP: 'its symbolic links form a loop; mend them',
};

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** What a failed call to the file system or a stream means to the user. `action` is like `read clicks.txt`. */
export function ioFailure(action: string, cause: unknown): SeqmineError {
  if (cause instanceof SeqmineError) return cause;
  return new SeqmineError('storage', `cannot ${action}: ${DISK_REASONS[codeOf(cause) ?? ''] ?? messageOf(cause)}`, {
    cause,
  });
}

export function inputChanged(name: string): SeqmineError {
  return new SeqmineError('input', `${name}: changed while the job was reading it; run again once it is complete`);
}
