import { createRequire } from "node:module";
import { Command } from "commander";
import { declareAnomalies } from "./usage/anomalies.js";
import { declareList } from "./usage/list.js";
import { declareReport } from "./usage/report.js";
import { declareRun } from "./usage/run.js";
import { declareShell } from "./usage/shell.js";
import { declareSql } from "./usage/sql.js";
import { declareSweep } from "./usage/sweep.js";
import { declareTune } from "./usage/tune.js";
import { declareVerify } from "./usage/verify.js";

const { version } = createRequire(import.meta.url)("../package.json");

export function buildProgram(onExit: (code: number) => void): Command {
  const program = new Command("mvcc-lab")
    .description("Run one workload on PostgreSQL's heap and InnoDB's undo log. With no command: run long-reader.")
    .version(version)
    .exitOverride();
  declareRun(program, onExit);
  declareSql(program, onExit);
  declareShell(program, onExit);
  declareAnomalies(program, onExit);
  declareVerify(program, onExit);
  declareSweep(program, onExit);
  declareReport(program, onExit);
  declareTune(program, onExit);
  declareList(program, onExit);
  return program;
}
