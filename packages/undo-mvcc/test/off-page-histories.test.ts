import { Random } from "@mvcc-lab/core";
import { describe, expect, it } from "vitest";
import { openUndo, recoverThroughCrashes, survives } from "./support.js";

/* One writer against a Map, on so few keys that values are handed from record to record and deleted rows are revived. */

const SEEDS = Number(process.env.MVCC_LAB_UNDO_SEEDS ?? 2);
const IDS = 12;
const SETTINGS = { innodb_buffer_pool_size: "2MB", innodb_log_file_size: "4MB" };
const SCHEMA = `
  create table t (id int primary key, n int, a text, b text, c varchar(3000));
  create index t_a on t (a(4));
  create index t_b on t ((length(b)));
  create index t_c on t (c);`;
const DUMP = "select id, n, a, b, c from t order by id";

const dumpOf = (rows) => [...rows].sort(([a], [b]) => a - b).map(([id, { n, a, b, c }]) => [`${id}`, `${n}`, a, b, c]);

function drawValue(random, column) {
  const length = random.integer(0, column === "c" ? 1000 : [10, 1000, 3000, 14_000][random.integer(0, 3)]);
  const unit = `${random.integer(100, 104)}`;
  return random.next() < 0.1 ? [null, "null"] : [unit.repeat(length), `repeat('${unit}', ${length})`];
}

/** A random statement, applied to `rows` as it is made. */
function drawWrite(random, rows) {
  const [id, other, kind] = [random.integer(1, IDS), random.integer(1, IDS), random.integer(1, 8)];
  if (!rows.has(id)) {
    const [a, b, c] = ["a", "b", "c"].map((column) => drawValue(random, column));
    rows.set(id, { n: 0, a: a[0], b: b[0], c: c[0] });
    return `insert into t values (${id}, 0, ${a[1]}, ${b[1]}, ${c[1]});`;
  }
  const row = { ...rows.get(id), n: rows.get(id).n + 1 };
  rows.delete(id);
  if (kind <= 2) return `delete from t where id = ${id};`;
  const newId = kind <= 5 && !rows.has(other) ? other : id;
  let assignments = "n = n + 1";
  for (const column of ["a", "b", "c"].filter(() => random.next() < 0.3)) {
    const [value, sql] = random.next() < 0.2 ? [row[column], column] : drawValue(random, column);
    row[column] = value;
    assignments += `, ${column} = ${sql}`;
  }
  rows.set(newId, row);
  return kind === 8
    ? `insert into t values (${id}, 0, repeat('x', 9000), '', '') on duplicate key update ${assignments};`
    : `update t set id = ${newId}, ${assignments} where id = ${id};`;
}

function drawTransaction(random, committed) {
  const rows = new Map(committed);
  const body = ["begin;"];
  for (let statements = random.integer(1, 6); statements > 0; statements--) {
    if (random.next() < 0.2) body.push("savepoint s;", drawWrite(random, new Map(rows)), "rollback to savepoint s;");
    else body.push(drawWrite(random, rows));
    if (random.next() < 0.1) body.push("vacuum; -- T2");
  }
  const commits = random.next() < 0.7;
  return { body: body.join("\n"), end: commits ? "commit;" : "rollback;", rows: commits ? rows : committed };
}

describe.each(Array.from({ length: SEEDS }, (_, at) => at + 1))("seed %i", (seed) => {
  it("keeps every value that a reader needs, and frees all the others", async () => {
    const random = new Random(seed, "off-page");
    const { sql, database, metrics } = await openUndo(SETTINGS);
    sql(SCHEMA);
    let committed = new Map();
    for (let round = 0; round < 8; round++) {
      const seen = dumpOf(committed);
      sql("start transaction with consistent snapshot; -- T1");
      for (let transactions = 0; transactions < 12; transactions++) {
        const { body, end, rows } = drawTransaction(random, committed);
        sql(body);
        expect(database.engine.checkStructure()).toEqual([]);
        sql(end);
        committed = rows;
      }
      expect(sql(`${DUMP}; -- T1`)).toEqual(seen);
      const throughIndex = sql("select id, n, a, b, c from t where c >= '' order by id; -- T1");
      expect(throughIndex).toEqual(seen.filter((row) => row[4] !== null));
      sql("commit; -- T1");
      expect(sql(DUMP)).toEqual(dumpOf(committed));
    }
    expect(metrics().largeValueBytes).toBeGreaterThan(0);
    sql("delete from t; vacuum;");
    expect(database.engine.checkStructure()).toEqual([]);
    expect(metrics().largeValueBytes).toBe(0);
  });

  it("leaks no page and loses none, wherever the power fails", async () => {
    const random = new Random(seed, "off-page crash");
    const { sql, database } = await openUndo(SETTINGS);
    sql(SCHEMA);
    let committed = new Map();
    for (let crashes = 0; crashes < 15; crashes++) {
      let inDoubt = committed;
      database.machine.disk.losePowerAfter(random.integer(0, 60), random.next());
      const work = () => {
        const { body, end, rows } = drawTransaction(random, committed);
        sql(body);
        inDoubt = rows;
        sql(end);
        committed = rows;
        if (random.next() < 0.2) sql(["vacuum", "vacuum", "checkpoint", "optimize table t"][random.integer(0, 3)]);
      };
      while (survives(work));
      recoverThroughCrashes(database, random);

      expect(database.engine.checkStructure()).toEqual([]);
      const found = sql(DUMP);
      if (JSON.stringify(found) === JSON.stringify(dumpOf(inDoubt))) committed = inDoubt;
      expect(found).toEqual(dumpOf(committed));
    }
  });
});
