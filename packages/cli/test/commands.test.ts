import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { BIN, cli, scratchFolder } from "../../../test/support.js";

describe("run", () => {
  const SHORT = ["run", "contention", "--duration", "2s"];

  it("prints a summary that marks what is modelled", () => {
    const { status, stdout } = cli(SHORT);
    expect(status).toBe(0);
    expect(stdout).toMatch(/heap +undo\ntransactions +\d+ +\d+\n/);
    expect(stdout).toMatch(/latency p99 \*.*\* modelled/s);
  });

  it("applies its flags, and replays a saved result to the same bytes", () => {
    const cwd = scratchFolder();
    cli([...SHORT, "--set", "autovacuum_naptime=7", "-D", "rows=50", "--seed", "9", "--out", "r.json"], { cwd });
    const saved = readFileSync(join(cwd, "r.json"), "utf8");
    expect(JSON.parse(saved)).toMatchObject({
      format: 1,
      partial: false,
      workload: { seed: 9, duration: "2s", settings: { heap: { autovacuum_naptime: "7s" } } },
    });
    expect(cli(["run", "r.json", "--format", "json"], { cwd }).stdout).toBe(saved);
  });

  it("writes CSV in which a name cannot become a formula", () => {
    const script = "begin isolation level repeatable read; select * from t;\n\\sleep 1\ncommit;";
    const workload = { setup: "create table t (n int);", clients: [{ name: "=1+1", transactions: 1, script }] };
    const cwd = scratchFolder({ "w.json": JSON.stringify(workload) });
    const { stdout } = cli(["run", "w.json", "--format", "csv"], { cwd });
    expect(stdout).toMatch(/^engine,timeSeconds,transactions,/);
    expect(stdout).toContain(",'=1+1,");
  });

  it("keeps the results so far at Ctrl-C, marked as partial", async () => {
    const interruptAfter = async (waitMs) => {
      const child = spawn(process.execPath, [BIN, "run", "contention", "--duration", "10h", "--format", "json"]);
      const output = text(child.stdout);
      await sleep(waitMs);
      child.kill("SIGINT");
      const [status] = await once(child, "exit");
      const result = JSON.parse((await output) || "{}");
      // Nothing tells when the clock has started, so a signal that came too soon is sent again later.
      return result.runs?.[0]?.elapsedSeconds > 0 ? { status, ...result } : interruptAfter(waitMs * 2);
    };
    const { status, partial, runs } = await interruptAfter(2000);
    expect(status).toBe(130);
    expect(partial).toBe(true);
    expect(runs[0].summary.transactions).toBeGreaterThan(0);
  });
});

describe("sql", () => {
  it("shows who waits, and the engines' answers side by side where they differ", () => {
    const input = `create table t (id int primary key, v int); insert into t values (1, 0);
      begin; update t set v = 1; -- T1
      begin isolation level repeatable read; update t set v = v + 1; -- T2
      commit; -- T1`;
    const { status, stdout } = cli(["sql", "-"], { input });
    expect(status).toBe(0);
    expect(stdout).toContain("T2> update t set v = v + 1;\n    waits for T1\n");
    expect(stdout).toMatch(/\[heap\] +│ +\[undo\]\n.*T2 finishes its update.*\n +error 40001.*≠ +1 row/);
  });

  it("exits with 1 for unsupported SQL, names its line, and plays the rest", () => {
    const input = "create table t (n int);\nselect * from t a full join t b on true;\nselect 1;";
    const { status, stdout, stderr } = cli(["sql", "-", "--format", "json", "--engine", "heap"], { input });
    expect(status).toBe(1);
    expect(stderr).toMatch(/^-:2: .*join/i);
    expect(JSON.parse(stdout).steps[2].rows).toEqual([["1"]]);
  });

  it("prints control characters as text", () => {
    const { stdout } = cli(["sql", "-"], { input: "select '\u001b[31mred';" });
    expect(stdout).toContain("\\u001b[31mred");
    expect(stdout).not.toContain("\u001b");
  });
});

it("list shows workloads, engines and settings with their defaults", () => {
  const { stdout } = cli(["list"]);
  expect(stdout).toMatch(/long-reader .*heap +PostgreSQL.*autovacuum_naptime +1min +s .*innodb_purge_batch_size/s);
});
