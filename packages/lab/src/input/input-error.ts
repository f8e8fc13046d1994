/** Where some text stands in a user's file. */
export interface Place {
  readonly file: string;
  readonly line?: number;
}

/** A workload, script, option or file is wrong. The message says where and why, and is all that a user needs. */
export class InputError extends Error {
  override readonly name = "InputError";

  constructor(cause: string, place?: Place) {
    super(place ? `${place.file}${place.line === undefined ? "" : `:${place.line}`}: ${cause}` : cause);
  }
}

const FILE_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: "no such file or folder",
  ENOTDIR: "no such file or folder",
  EISDIR: "is a folder, not a file",
  EACCES: "permission denied",
  EROFS: "the file system is read-only",
  ENOSPC: "the disk is full",
};

export function fileError(error: unknown, file: string): InputError {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return new InputError(FILE_PROBLEMS[code] ?? message, { file });
}

/** A SQL error's message, for where it stands behind its file and line anyway. */
export const withoutLine = (message: string): string => message.replace(/ \(line \d+\)$/, "");

/** The line that such a message ends with. */
export const lineOf = (message: string): number | undefined =>
  Number(/ \(line (\d+)\)$/.exec(message)?.[1]) || undefined;
