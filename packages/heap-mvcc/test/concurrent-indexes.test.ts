import { expect, it } from "vitest";
import { accounts, churn, openHeap } from "./support.js";

const STATE = "select indexrelid, indisvalid, indisready from pg_index order by 1;";
const SETUP =
  "create table t (id int primary key, v int); insert into t select n, n from generate_series(1, 500) as n;\n";

it("leaves an index where a crash found it, and REINDEX makes it valid", async () => {
  const { rows, play, database } = await openHeap();
  play(`${SETUP}begin; delete from t where id = 1; -- T1\ncreate index concurrently early on t (v); -- T2`);
  rows("select crash();\nbegin isolation level repeatable read; select 1; -- T1");
  play("create index concurrently late on t (v); -- T2");
  rows("select crash(); update t set v = v + 1; vacuum t;");
  expect(rows(STATE)).toEqual([
    ["early", "f", "f"],
    ["late", "f", "t"],
    ["t_pkey", "t", "t"],
  ]);
  expect(JSON.stringify(rows("explain select id from t where v = 2;"))).not.toMatch(/early|late/);
  expect(database.engine.checkStructure()).toEqual([]);
  expect(rows(`reindex table t; ${STATE}`).map(([, valid]) => valid)).toEqual(["t", "t", "t"]);
  expect(database.engine.checkStructure()).toEqual([]);
});

it.each(["lock_timeout", "statement_timeout"])("lets go of the table when %s ends its wait", async (timeout) => {
  const { rows, play } = await openHeap();
  rows(`${SETUP}begin; delete from t where id = 1; -- T1\nset ${timeout} = '1s'; -- T2`);
  play("reindex index concurrently t_pkey; -- T2\nselect pg_sleep(2);");
  expect(rows(`commit; -- T1\nvacuum full t; ${STATE}`)).toEqual([
    ["t_pkey", "t", "t"],
    ["t_pkey_ccnew", "f", "f"],
  ]);
});

it("rules out HOT from its first commit", async () => {
  const { rows, play, metrics } = await openHeap();
  play(`${SETUP}begin; delete from t where id = 1; -- T1\ncreate index concurrently on t (v); -- T2`);
  rows("update t set v = 0 where id = 500;");
  expect(metrics()).toMatchObject({ hotUpdates: 0, notHotIndexedColumn: 1 });
});

/** Each fails by a division by zero if the index on `branch` shows other rows than the table does. */
const CHECK = `begin isolation level repeatable read;
  select 1 / ((select sum(id) from account where branch >= 0) = (select sum(id) from account))::int;
  commit;`;
const WRITE = `\\set id random(1, 2000)
  begin;
  update account set branch = branch + :id % 2, balance = balance + 1 where id = :id;
  \\sleep 2 ms
  delete from account where id = :id and id % 5 = 0;
  insert into account values (:id, 0, 0, '') on conflict do nothing;
  commit;`;
const MAINTAIN = `reindex table concurrently account;
  drop index concurrently account_branch;
  create index concurrently account_branch on account (branch);`;

it.each([1, 2])("misses no row while writers go on, seed %i", async (seed) => {
  const clients = [
    { name: "writers", connections: 4, rate: 600, script: WRITE },
    { name: "checker", rate: 30, script: CHECK },
    { name: "maintainer", rate: 8, script: MAINTAIN },
  ];
  const { summary, failures } = await churn({}, { seed, duration: "2s", setup: accounts(2000), clients });
  expect(failures).toEqual([]);
  expect(summary.transactions).toBeGreaterThan(1000);
});
