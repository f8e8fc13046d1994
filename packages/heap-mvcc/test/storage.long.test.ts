import { expect, it } from "vitest";
import { accounts, churn, MOVE, openHeap, PAY } from "./support.js";

it("counts why updates were not HOT, and a lower fillfactor makes more of them so", async () => {
  const afterUpdates = async (options) => {
    const { rows, metrics } = await openHeap();
    rows(`${accounts(2000, options)} update account set balance = 1 where id % 10 = 0;`);
    rows("update account set branch = branch where id = 10; update account set branch = -1 where id <= 5;");
    return metrics();
  };
  expect(await afterUpdates("fillfactor = 80")).toMatchObject({
    updates: 206,
    hotUpdates: 201,
    notHotIndexedColumn: 5,
    notHotPageFull: 0,
  });
  expect((await afterUpdates("")).notHotPageFull).toBeGreaterThan(180);
});

it("an index-only scan visits the heap only where the visibility map is clear", async () => {
  const { rows, value, metrics } = await openHeap();
  const fetches = () => {
    const before = metrics().heapFetches;
    expect(value("select sum(id) from account where id <= 1000;")).toBe(500_500);
    return metrics().heapFetches - before;
  };
  rows(accounts(2000, "fillfactor = 50"));
  expect(fetches()).toBe(0);
  rows("update account set balance = 1 where id = 1;");
  expect(fetches()).toBe(value("select count(*) from heap_page_items(get_raw_page('account', 0));") - 1);
  rows("vacuum account;");
  expect(fetches()).toBe(0);
});

it("makes a pass over the indexes each time that maintenance_work_mem fills", async () => {
  const passes = async (memory) => {
    const { rows, metrics, database } = await openHeap({ maintenance_work_mem: memory });
    rows(
      "create table t (id int primary key) with (fillfactor = 10); insert into t select generate_series(1, 130000);",
    );
    rows("delete from t where id % 2 = 0; vacuum t;");
    expect(database.engine.checkStructure()).toEqual([]);
    return metrics().indexPasses;
  };
  expect([await passes("64MB"), await passes("64kB")]).toEqual([1, 3]);
});

it("freezes some all-visible pages of a large table eagerly", async () => {
  const frozenPages = async (rate) => {
    const { value } = await openHeap({ vacuum_max_eager_freeze_failure_rate: rate });
    return value(`
      create table t (pad text) with (fillfactor = 10);
      insert into t select repeat('p', 800) from generate_series(1, 9000);
      vacuum t; select consume_xids(60000000); vacuum t;
      select all_frozen from pg_visibility_map_summary('t');`);
  };
  expect(await frozenPages(0)).toBe(1);
  expect(await frozenPages(0.03)).toBeGreaterThanOrEqual(0.2 * 9000);
});

it("VACUUM VERBOSE names the connection that holds it back", async () => {
  const { rows, play } = await openHeap();
  rows(`${accounts(100)}\nbegin isolation level repeatable read; select 1; -- T1\ndelete from account where id <= 40;`);
  expect(play("vacuum verbose account;")[0].notices[0]).toMatch(/removed 0, could not remove 40, held back by T1/);
});

it("the structure check finds a damaged table", async () => {
  const { rows, database } = await openHeap();
  rows(accounts(100));
  const [{ file }] = database.engine.instance.catalog.viewWith(undefined).tables;
  const firstId = 8192 - 120 + 24;
  file.main.pages[0].view.setInt32(firstId, 999, true);
  expect(database.engine.checkStructure()).toEqual([
    "account_pkey, block 0: the live heap tuple in slot 1 has no entry with its key",
  ]);
});

it("a deadlock costs its victim deadlock_timeout, and lock_timeout ends a wait", async () => {
  const update = (id) => `update account set balance = 1 where id = ${id};`;
  const crossing = (name, first, second) => ({
    name,
    transactions: 1,
    script: `begin;\n${update(first)}\n\\sleep 1 ms\n${update(second)}\ncommit;`,
  });
  const play = async (settings) =>
    await churn(settings, { duration: undefined, clients: [crossing("a", 1, 2), crossing("b", 2, 1)] });
  const endSeconds = ({ samples }) => samples.at(-1).timeSeconds;
  expect(endSeconds(await play({}))).toBeCloseTo(1, 1);
  expect(endSeconds(await play({ deadlock_timeout: "3s" }))).toBeCloseTo(3, 1);
  expect(endSeconds(await play({ lock_timeout: "200ms" }))).toBeCloseTo(0.2, 1);
});

it("stays sound while scans, writers, vacuum and checkpoints overlap", async () => {
  const audit = (sql) => `${sql} \\gset\n\\if :found <> 5000\nselect 1 / 0;\n\\endif`;
  const { failures, summary } = await churn(
    { shared_buffers: "256kB", autovacuum_vacuum_cost_limit: 20, checkpoint_timeout: "30s" },
    {
      duration: "40s",
      clients: [
        { name: "movers", connections: 4, rate: 300, script: MOVE },
        { name: "payers", connections: 4, rate: 300, script: PAY },
        {
          name: "shifter",
          rate: 0.5,
          script:
            "update account set branch = branch + 1000 where branch = (select min(branch) from account) or id % 3 = 0;",
        },
        { name: "up", rate: 2, script: audit("select count(*) as found from account where branch >= 0") },
        {
          name: "down",
          rate: 2,
          script: audit("select count(*) as found from (select id from account order by branch desc limit 9999) as s"),
        },
        { name: "rebuilder", start: "20s", transactions: 1, script: "vacuum full account;" },
      ],
    },
  );
  expect(failures).toEqual([]);
  expect(summary.cleanupRuns).toBeGreaterThan(5);
});

it("answers the queries that a DBA puts to the system views", async () => {
  const { rows } = await openHeap();
  rows(accounts(100));
  const statistics = "select pg_relation_size(relid), last_vacuum = now(), last_autovacuum, vacuum_count";
  expect(rows(`${statistics} from pg_stat_user_tables;`)).toEqual([["16384", "t", null, "1"]]);
  expect(rows("select relpages, reltuples from pg_class where oid = 'account'::regclass;")).toEqual([["2", "100"]]);
});
