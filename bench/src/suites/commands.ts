/** What someone at a terminal waits for. Each figure is a whole process, from its start to its exit. */
import { listWorkloads } from "@mvcc-lab/lab";
import { accountWorkload, client, PLAIN_UPDATE, ROWS } from "../account.js";
import { type Estimate, estimate, inTurns, ratio } from "../estimate.js";
import type { Row } from "../report.js";
import { scratchFile, timeCommand, workloadFile } from "../time-command.js";
import type { Suite } from "./suite.js";

const STARTS = 20;
const MAX_HELP_US = 0.2e6;
const MAX_SCRIPT_US = 0.6e6;
const MAX_WORKLOAD_US = 20e6;
const MIN_DASHBOARD_SPEED = 0.8;

const TEN_LINES = `create table stock (id int primary key, qty int);
insert into stock values (1, 10), (2, 20);
begin isolation level repeatable read; -- T1
select * from stock; -- T1
update stock set qty = qty + 1 where id = 1; -- T2
select * from stock; -- T1
commit; -- T1
delete from stock where id = 2;
vacuum stock;
select sum(qty) from stock;
`;

const timed = (name: string, time: Estimate, atMost?: number): Row => ({
  name,
  figures: { time: { ...time, unit: "us", atMost } },
});

export const commands: Suite = async function* ({ rounds }) {
  const helpUs = await timeCommand(["--help"], STARTS);
  const scriptUs = await timeCommand(["sql", scratchFile("ten-lines.sql", TEN_LINES)], STARTS);
  yield {
    title: "Starting",
    rows: [timed("--help", helpUs, MAX_HELP_US), timed("a ten-line script on both engines", scriptUs, MAX_SCRIPT_US)],
  };

  const updates = accountWorkload(ROWS, [client(PLAIN_UPDATE, { transactions: 2_000_000 })]);
  const args = ["run", workloadFile(updates), "--speed", "max"];
  const { plainUs, watchedUs } = await inTurns(rounds, {
    plainUs: () => timeCommand(args, 1),
    watchedUs: () => timeCommand(args, 1, "pretend-terminal"),
  });
  const figures: Row["figures"] = {
    without: { ...estimate(plainUs), unit: "us" },
    with: { ...estimate(watchedUs), unit: "us" },
    "speed kept": { ...ratio(plainUs, watchedUs), unit: "ratio", atLeast: MIN_DASHBOARD_SPEED },
  };
  yield { title: "The dashboard", rows: [{ name: "2,000,000 updates on both engines", figures }] };
};

export const workloads: Suite = async function* () {
  const rows: Row[] = [];
  for (const { name } of listWorkloads()) rows.push(timed(name, await timeCommand(["run", name], 1), MAX_WORKLOAD_US));
  yield { title: "Built-in workloads, on both engines", rows };
};
