import { createHash } from "node:crypto";
import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileError } from "../input/input-error.js";
import type { SweepHeader } from "./plan.js";
import type { Shard, SweepRun } from "./result.js";

/**
 * The finished runs of a sweep under way, a line each. Every line carries a checksum that also covers the sweep's
 * identity, so a line that a kill has torn, or that belongs to any other sweep, is passed over and its run done again.
 */
export class Journal {
  readonly file: string;
  private readonly identity: string;

  constructor(folder: string, { id, plugins = {} }: SweepHeader, shard: Shard) {
    this.identity = digest([id, ...Object.values(plugins).flatMap(codeOf)]);
    this.file = join(folder, `${this.identity}-${shard.index}-of-${shard.count}.runs`);
    this.touch(() => {
      mkdirSync(folder, { recursive: true });
      // Ends a torn line, and fails now if the folder cannot be written.
      appendFileSync(this.file, "\n");
    });
  }

  read(): SweepRun[] {
    const lines = this.touch(() => readFileSync(this.file, "utf8")).split(/\r?\n/);
    const records = lines.map((line) => line.slice(line.indexOf(" ") + 1));
    return records.filter((record, at) => lines[at] === this.seal(record)).map((record) => JSON.parse(record));
  }

  append(run: SweepRun): void {
    this.touch(() => appendFileSync(this.file, `${this.seal(JSON.stringify(run))}\n`));
  }

  remove(): void {
    rmSync(this.file, { force: true });
  }

  private seal(record: string): string {
    return `${digest([this.identity, record])} ${record}`;
  }

  private touch<Value>(access: () => Value): Value {
    try {
      return access();
    } catch (error) {
      throw fileError(error, `cannot keep finished runs in ${this.file} (--state-dir names another folder)`);
    }
  }
}

function digest(parts: readonly (string | Buffer)[]): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(part);
  return hash.digest("hex").slice(0, 16);
}

/** A plug-in has no version, so its code stands in for one: the file, or every script in the folder. */
function codeOf(path: string): Buffer[] {
  const file = [path, `${path}.js`].find(existsSync);
  if (file === undefined) return [];
  if (!statSync(file).isDirectory()) return [readFileSync(file)];
  const isCode = (name: string) => name !== "node_modules" && !name.startsWith(".");
  const entries = readdirSync(file, { withFileTypes: true }).filter(
    (entry) => isCode(entry.name) && (entry.isDirectory() || /\.[cm]?[jt]s$/.test(entry.name)),
  );
  return entries
    .map(({ name }) => join(file, name))
    .sort()
    .flatMap(codeOf);
}
