import { runWorkload } from "@mvcc-lab/lab";
import { describe, expect, it } from "vitest";

const SETUP = "create table t (id bigint primary key, v int); insert into t values (1, 0), (2, 0);";
/** Stops the run unless the condition holds. */
const check = (condition) => `\n\\if not (${condition}) or (${condition}) is null\n\\set failed 1 / 0\n\\endif\n`;
const auditor = (sum) => ({
  start: "1min",
  transactions: 1,
  script: `select sum(v) as total from t \\gset${check(`:total = ${sum}`)}`,
});

async function play(script, { others = [], ...workload } = {}) {
  const clients = [{ transactions: 1, script }, ...others];
  const { runs } = await runWorkload({ setup: SETUP, clients, ...workload }, { threads: false });
  return runs;
}

async function expectToPass(script, workload) {
  for (const { failures, clients } of await play(script, workload)) {
    expect(failures).toEqual([]);
    expect(clients[0].transactions).toBe(1);
  }
}

describe("variables", () => {
  it("presets pgbench's own", () =>
    expectToPass(
      `select :scale * 10 as n \\gset${check(":n = 10 and :random_seed = 7 and hash(1) = hash(1, :default_seed)")}`,
      { seed: 7 },
    ));

  it("lets the user's values replace them", () =>
    expectToPass(check(":scale = 3 and :client_id = 9 and hash(10) = -5817877081768721676 and permute(5, 1000) = 46"), {
      variables: { scale: 3, client_id: 9, default_seed: 5432 },
    }));

  it("takes a default seed that only a function uses from the command line", async () => {
    const workload = { clients: [{ transactions: 1, script: check("permute(5, 1000) = 46") }] };
    const { runs } = await runWorkload(workload, { variables: { default_seed: 5432 }, threads: false });
    expect(runs[0].summary.transactions).toBe(1);
  });

  it("carries 64 bits to a table and back", () =>
    expectToPass(
      `\\set k hash(10, 5432)\ninsert into t values (:k, 0);\nselect id + 1 as next from t where id = :k \\gset${check(":next - 1 = :k and :next <> :k")}`,
    ));

  it("writes a double with 15 digits, and reads text as the number that it spells", () =>
    expectToPass(
      `\\set d 0.1 + 0.2\nselect count(*) as n, '007' as z from t where :d = 0.3 and ':d' = '0.3' \\gset${check(":n = 2 and :z / 2 = 3")}`,
    ));

  it("takes the last row of each query for \\aset, and nothing from an empty one", () =>
    expectToPass(
      `\\set p_a 5\nselect 1 as a where false \\; select id as b from t order by id \\; select 7 as c \\aset p_${check(":p_a = 5 and :p_b = 2 and :p_c = 7")}`,
    ));

  it("takes only the last query for \\gset", () =>
    expectToPass(`\\set id 0\nselect id from t \\;\nselect 2 as two \\gset${check(":id = 0 and :two = 2")}`));

  it("refuses a sleep that is no number", () =>
    expect(play("\\set d sqrt(-1)\n\\sleep :d ms")).rejects.toThrow(
      ':2: client "client1" on heap: cannot sleep for NaN',
    ));
});

it("lets time pass when scripts without SQL arrive faster than any clock", async () => {
  const workload = { duration: "1ms", clients: [{ rate: 1e300, script: "\\set n 1" }] };
  const { runs } = await runWorkload(workload, { engines: ["heap"], threads: false });
  expect(runs[0].summary.transactions).toBeCloseTo(1000, -1);
});

describe("statements that are sent together", () => {
  const [BUMP, FAIL] = ["update t set v = v + 1 where id = 1", "insert into t values (2, 0)"];
  const pipeline = (...lines) => ["\\startpipeline", ...lines, "\\endpipeline"].join("\n");

  // The sums are those that PostgreSQL is left with.
  it.each([
    [`${BUMP} \\; ${BUMP};`, 2],
    [`${BUMP} \\; ${FAIL};`, 0],
    [`${BUMP} \\; ; ${FAIL};`, 1],
    [`${BUMP} \\; ${BUMP}; ${FAIL};`, 2],
    [`${BUMP} \\; commit \\; ${BUMP} \\; ${FAIL};`, 1],
    [`${BUMP} \\; begin \\; ${BUMP}; rollback;`, 0],
    [`begin; ${BUMP} \\; ${BUMP}; rollback;`, 0],
    [`begin \\; ${BUMP} \\; savepoint s \\; ${BUMP} \\; rollback to s \\; end;`, 1],
    [pipeline(`${BUMP};`, "\\if true", `${BUMP};`, "\\endif"), 2],
    [pipeline(`${BUMP};`, `${FAIL};`), 0],
    [pipeline(`${BUMP};`, "\\syncpipeline", `${BUMP};`, `${FAIL};`), 1],
  ])("%j leaves %d", async (script, sum) => {
    const runs = await play(script, { others: [auditor(sum)] });
    expect(runs.map(({ clients }) => clients[1].transactions)).toEqual([1, 1]);
  });

  it("cost one round trip", async () => {
    const latency = async (end) => {
      const [{ clients }] = await play(`select 1 ${end} select 2 ${end} select 3;`, { machine: { round_trip: "1s" } });
      return Math.round(clients[0].latencyMeanUs / 1e6);
    };
    expect([await latency("\\;"), await latency(";")]).toEqual([1, 3]);
  });

  it("are retried as one after a deadlock", async () => {
    const crossing = (first) =>
      `update t set v = v + 1 where id = ${first} \\; select pg_sleep(1) \\; update t set v = v + 1 where id = 3 - ${first};`;
    const runs = await play(crossing(1), { others: [{ transactions: 1, script: crossing(2) }, auditor(4)] });
    for (const { clients } of runs) {
      expect(clients[0].retries + clients[1].retries).toBe(1);
      expect(clients[2].transactions).toBe(1);
    }
  });
});
