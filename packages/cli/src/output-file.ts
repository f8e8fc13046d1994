import { accessSync, constants, existsSync, realpathSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileError, InputError } from "@mvcc-lab/lab";
import writeFileAtomic from "write-file-atomic";

/** Fails now, not after a long run, if the file cannot be written or is one of the inputs. */
export function checkWritable(file: string, inputs: readonly string[]): void {
  if (existsSync(file) && inputs.some((input) => existsSync(input) && realpathSync(input) === realpathSync(file))) {
    throw new InputError("the output would overwrite the input", { file });
  }
  if (existsSync(file) && statSync(file).isDirectory()) throw new InputError("is a folder, not a file", { file });
  try {
    accessSync(existsSync(file) ? file : `${dirname(file)}/`, constants.W_OK);
  } catch (error) {
    throw fileError(error, file);
  }
}

/** Writes the file whole or not at all. If it cannot, the content goes to standard output, so that the work is not lost. */
export function writeOutput(file: string, content: string): void {
  try {
    // A device or a pipe must be written to, not replaced.
    if (statSync(file, { throwIfNoEntry: false })?.isFile() === false) writeFileSync(file, content);
    else writeFileAtomic.sync(file, content);
  } catch (error) {
    process.stdout.write(content);
    throw new InputError(`${fileError(error, file).message}; the result went to standard output instead`);
  }
}
