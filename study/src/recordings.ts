/* What the real servers did in each trial, and how to find out again. */
import { execFile } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import type { Readings } from "@mvcc-lab/core";
import { parse, stringify } from "yaml";
import { ENGINES, type Engine, fingerprintOf, type Settings, settingsOf, type Trial } from "./trial.js";
import { TRIALS, type TrialName } from "./trials.js";

export interface Recording {
  readonly fingerprint: string;
  /** Its product and version. */
  readonly server: string;
  /** Those that the server had, and that differ from the model's defaults. */
  readonly settings: Settings;
  /** Only those that the server told, by their names in `verify`. */
  readonly figures: Readings;
}

interface Job {
  readonly name: TrialName;
  readonly engine: Engine;
}

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));
const FILE = pathOf("../recordings.yaml");
const HEADER = "# What the real servers did. `npm run study` writes this file.\n";
/** At a fixed rate a server is mostly idle, and what it counts does not depend on its neighbours. */
const SIDE_BY_SIDE = 4;

const keyOf = ({ name, engine }: Job) => `${name} on ${engine}`;

export class Recordings {
  private readonly saved: Record<string, Recording> = existsSync(FILE) ? parse(readFileSync(FILE, "utf8")) : {};

  /** Undefined if there is none, or the trial has changed since. */
  find(name: TrialName, engine: Engine): Recording | undefined {
    const recording = this.saved[keyOf({ name, engine })];
    return recording?.fingerprint === fingerprintOf(TRIALS[name], engine) ? recording : undefined;
  }

  /** Saves each as it ends. One that fails is reported, and the others go on. Returns whether all succeeded. */
  async renew(names: readonly TrialName[]): Promise<boolean> {
    let succeeded = true;
    const jobs = names.flatMap((name) => ENGINES.map((engine) => ({ name, engine })));
    const isAlone = ({ name }: Job) => (TRIALS[name] as Trial).alone;
    const work = async (queue: Job[]) => {
      for (let job = queue.shift(); job; job = queue.shift()) {
        await this.record(job).catch((error: Error) => {
          console.error(error.message);
          succeeded = false;
        });
      }
    };
    const shared = jobs.filter((job) => !isAlone(job));
    await Promise.all(Array.from({ length: SIDE_BY_SIDE }, () => work(shared)));
    await work(jobs.filter(isAlone));
    return succeeded;
  }

  private async record(job: Job): Promise<void> {
    const { name, engine } = job;
    console.error(`running ${name} on ${engine === "heap" ? "PostgreSQL" : "MariaDB"}`);
    const options = Object.entries(settingsOf(TRIALS[name], engine)).map(([key, value]) => `--${key}=${value}`);
    const server = [engine === "heap" ? "--postgres" : "--mariadb", options.join(" ")];
    const command = [process.execPath, pathOf("measure.js"), name, engine];
    const { stdout } = await promisify(execFile)(pathOf("../../.ci/servers"), [...server, ...command]);
    this.saved[keyOf(job)] = JSON.parse(stdout);
    writeFileSync(FILE, HEADER + stringify(this.saved, { sortMapEntries: true }));
  }
}
