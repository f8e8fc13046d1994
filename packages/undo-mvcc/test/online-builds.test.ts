import { Random } from "@mvcc-lab/core";
import { describe, expect, it } from "vitest";
import { openUndo } from "./support.js";

const STOCK = `create table stock (id int primary key, qty int, note text);
  insert into stock values (1, 5, 'a'), (2, 8, repeat('b', 20000)), (3, 9, 'c');`;

/** Leaves the change waiting for its last lock behind T3, whose transaction got in while it built. */
async function startBuild(change, schema = STOCK) {
  const opened = await openUndo();
  opened.sql(`${schema}\nbegin; select * from stock; -- T1`);
  const [build, , first] = opened.play(`${change}; -- T2
    begin; update stock set qty = 6 where id = 1; -- T3
    commit; -- T1`);
  expect(first.count).toBe(1);
  expect(build.finishedAt).toBeNull();
  return { ...opened, build };
}

describe.each(["create unique index stock_qty on stock (qty)", "optimize table stock", "alter table stock force"])(
  "%s",
  (change) => {
    it("waits at the end for the writers that it let in, and has their changes", async () => {
      const { sql, play, build, database } = await startBuild(change);
      const [newcomer] = play("select count(*) from stock; -- T4");
      expect(newcomer.blockedBy).toEqual(["T2"]);
      sql(`update stock set qty = 5, id = 4 where id = 2; delete from stock where id = 3; -- T3
        insert into stock values (5, 9, repeat('e', 40000)); commit; -- T3`);
      expect(build.error).toBeUndefined();
      expect(newcomer.rows).toEqual([["3"]]);
      expect(sql("select id, length(note) from stock where qty > 0 order by qty").join(" ")).toBe(
        "4,20000 1,1 5,40000",
      );
      expect(database.engine.checkStructure()).toEqual([]);
    });

    it("leaves the table as it was if the power fails", async () => {
      const { sql, database, metrics } = await startBuild(change);
      database.crash();
      expect(sql("select qty from stock order by id").flat()).toEqual(["5", "8", "9"]);
      expect(metrics().indexBytes).toBe(0);
      expect(database.engine.checkStructure()).toEqual([]);
    });
  },
);

it("keeps writers out while ALTER TABLE copies the rows, but not readers", async () => {
  const { sql, play } = await openUndo();
  sql(`${STOCK}\nbegin; select * from stock; -- T1`);
  const [change, , read, write] = play(`alter table stock modify qty bigint; -- T2
    begin; select count(*) from stock; -- T3
    update stock set qty = 6; -- T4
    commit; -- T1`);
  expect([read.rows, change.finishedAt, write.finishedAt]).toEqual([[["3"]], null, null]);
  sql("commit; -- T3");
  expect([change.error, write.count]).toEqual([undefined, 3]);
});

describe("an online build", () => {
  it.each([
    ["create unique index stock_qty on stock (qty)", "qty = 8", "1062"],
    ["alter table stock modify qty int not null", "qty = null", "1265"],
  ])("fails, and the writer does not: %s", async (change, assignment, code) => {
    const { sql, build, metrics } = await startBuild(change);
    sql(`update stock set ${assignment} where id = 3; commit; -- T3`);
    expect(build.error.code).toBe(code);
    expect(metrics().indexBytes).toBe(0);
    expect(sql("select count(*) from stock where qty = 9")).toEqual([["0"]]);
  });

  it("gives up when its last wait times out, and holds nothing back after", async () => {
    const { sql, build, database, metrics } = await startBuild(
      "optimize table stock",
      `${STOCK}\nset lock_wait_timeout = 2; -- T2`,
    );
    database.machine.scheduler.runUntil(3e6);
    expect(build.error.code).toBe("1205");
    sql("commit; -- T3\nvacuum;");
    expect(metrics().historyLength).toBe(0);
  });

  it("refuses the new index to a read view that missed a change", async () => {
    const { sql, play } = await startBuild("create index stock_qty on stock (qty)");
    sql("start transaction with consistent snapshot; -- T4\ncommit; -- T3");
    expect(play("select id from stock where qty = 5; -- T4")[0].error.code).toBe("1412");
  });

  it("makes a second schema change wait", async () => {
    const { sql, play, build } = await startBuild("optimize table stock");
    const [second] = play("create index stock_qty on stock (qty); -- T4");
    sql("commit; -- T3");
    expect([build.error, second.error]).toEqual([undefined, undefined]);
    expect(sql("select id from stock where qty = 6")).toEqual([["1"]]);
  });
});

/** A connection that runs statements in modelled time. */
function spawn(database, name, body) {
  database.machine.spawn(name, (process) => {
    const session = database.openSession({ name, process });
    return body(function* (sql) {
      const statement = session.prepare(sql);
      while (statement.run([]) === "wait") yield;
      if (statement.error) throw statement.error;
    });
  });
}

const ROWS = 6000;
const WRITERS = 3;

describe.each([
  ["primary key", "create unique index t_k on t (k)"],
  ["primary key", "optimize table t"],
  ["", "optimize table t"],
  ["", "alter table t add primary key (k)"],
])("a table whose id is %j", (key, change) => {
  it(`takes writes while this runs: ${change}`, async () => {
    const { sql, database } = await openUndo({ innodb_flush_log_at_trx_commit: 0 });
    sql(`create table t (id int ${key}, k int, pad text); create index t_id on t (id, pad(3));
      insert into t select n, n, 'p' from generate_series(1, ${ROWS}) as n`);
    const rows = new Map(Array.from({ length: ROWS }, (_, at) => [at + 1, `${at + 1},1`]));
    const random = new Random(1, change);
    let [isBuilding, commits, nextKey] = [true, 0, ROWS];
    database.machine.workTakesTime = true;
    spawn(database, "builder", function* (run) {
      yield* run(change);
      isBuilding = false;
    });
    for (let writer = 1; writer <= WRITERS; writer++) {
      spawn(database, `writer ${writer}`, function* (run) {
        yield* run("set session transaction isolation level read committed");
        while (isBuilding) {
          const [id, k, length] = [random.integer(0, 20) * 30 + writer * 10, ++nextKey, random.integer(0, 12_000)];
          const [deletes, keeps] = [random.next() < 0.3, random.next() < 0.8];
          const update = `update t set k = ${k}, pad = repeat('q', ${length}) where id = ${id}`;
          yield* run("begin");
          if (deletes) yield* run(`delete from t where id = ${id}`);
          else yield* run(rows.has(id) ? update : `insert into t values (${id}, ${k}, repeat('r', ${length}))`);
          yield* run(keeps ? "commit" : "rollback");
          if (keeps && deletes) rows.delete(id);
          else if (keeps) rows.set(id, `${k},${length}`);
          commits += Number(keeps);
        }
      });
    }
    database.machine.scheduler.runUntil(1e6);
    database.machine.workTakesTime = false;

    expect(isBuilding).toBe(false);
    expect(commits).toBeGreaterThan(10 * WRITERS);
    const expected = [...rows].sort(([a], [b]) => a - b).map(String);
    expect(sql("select id, k, length(pad) from t where k > 0 order by id").map(String)).toEqual(expected);
    expect(database.engine.checkStructure()).toEqual([]);
    sql("checkpoint");
    database.crash();
    expect(sql("select id, k, length(pad) from t where k > 0 order by id").map(String)).toEqual(expected);
    expect(database.engine.checkStructure()).toEqual([]);
  });
});
