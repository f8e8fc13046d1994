import { readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { parse } from "yaml";
import { readText } from "../input/read-text.js";

const FOLDER = fileURLToPath(new URL("../../workloads", import.meta.url));

export function builtInWorkloadFiles(): Map<string, string> {
  const files = readdirSync(FOLDER).sort();
  return new Map(files.map((file) => [basename(file, ".yaml"), join(FOLDER, file)]));
}

export interface WorkloadListing {
  readonly name: string;
  readonly description: string;
  /** The YAML file, to read or to copy. */
  readonly file: string;
}

export function listWorkloads(): WorkloadListing[] {
  return [...builtInWorkloadFiles()].map(([name, file]) => ({
    name,
    description: String(parse(readText(file)).description).trim(),
    file,
  }));
}
