import { SurvError } from '@surv/core';
import { quote } from '@surv/core/authoring';

const REASONS = new Map([
  ['ENOENT', 'there is no such file or folder'],
  ['ENOTDIR', 'there is no such file or folder'],
  ['EISDIR', 'it is a folder'],
  ['EACCES', 'permission is denied'],
  ['EPERM', 'permission is denied'],
  ['EROFS', 'the disk is read-only'],
  ['ENOSPC', 'the disk is full'],
  ['EFBIG', 'it would be larger than a file may be here'],
]);

/** A failure of the file system as a refusal that names the path. Any other error is left as it is. */
export function fileError(error: unknown, verb: 'read' | 'write', path: string): unknown {
  const { code = '', syscall, message } = error as NodeJS.ErrnoException;
  if (!syscall && !code.startsWith('ERR_FS_')) return error;
  return new SurvError(
    verb === 'read' ? 'cannot-read' : 'cannot-write',
    `Cannot ${verb} ${quote(path)}: ${REASONS.get(code) ?? message}.`,
  );
}
