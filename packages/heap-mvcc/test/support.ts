import { openDatabase, run } from "../../../test/support.js";

/** A heap database, with `rows` for a script's last result and `value` for its first cell as a number. */
export async function openHeap(settings = {}) {
  const { database, player, play } = await openDatabase("heap", { settings });
  const events = [];
  database.machine.onEvent = (event) => events.push(event);
  const rows = (script) => {
    const steps = play(script);
    const failed = steps.find((step) => step.error);
    if (failed) throw new Error(`${failed.sql}: ${failed.error.message}`);
    return steps.at(-1).rows;
  };
  const value = (script) => Number(rows(script)[0][0]);
  return { database, player, play, rows, value, events, metrics: () => database.readMetrics() };
}

export const accounts = (count, options = "") => `
  create table account (id int primary key, branch int, balance int, filler text) ${options && `with (${options})`};
  create index account_branch on account (branch);
  insert into account select n, n % 1000, 0, repeat('f', 80) from generate_series(1, ${count}) as n;
  vacuum analyze account;`;

export const MOVE = "\\set id random(1, 5000)\nupdate account set branch = branch + 1 where id = :id;";
export const PAY = "\\set id random(1, 5000)\nupdate account set balance = balance + 1 where id = :id;";

/** A minute of updates to an indexed column of 5,000 rows, with a short naptime. */
export function churn(settings = {}, overrides = {}, engine = "heap") {
  return run(
    engine,
    {
      name: "churn",
      duration: "1min",
      settings: { heap: { autovacuum_naptime: "1s", ...settings } },
      setup: accounts(5000),
      clients: [{ name: "movers", rate: 200, script: MOVE }],
      ...overrides,
    },
    { threads: false },
  );
}
