import { Random } from "@mvcc-lab/core";
import { describe, expect, it } from "vitest";
import { openUndo, recoverThroughCrashes, survives } from "./support.js";

/*
 * One writer against a Map. Keys are so wide that a few hundred rows make trees three levels deep,
 * so splits, merges and relocations happen on every level, and the small pool keeps writing pages.
 */

const SEEDS = Number(process.env.MVCC_LAB_UNDO_SEEDS ?? 4);
const IDS = 900;
const SETTINGS = { innodb_buffer_pool_size: "2MB", innodb_log_file_size: "4MB" };
const SCHEMA = `
  create table t (id int, wide varchar(700), k int, pad text, primary key (id, wide));
  create index t_k on t (k, wide);`;
const DUMP = "select id, k, length(pad) from t order by id";

const dumpOf = (rows) =>
  [...rows].sort(([a], [b]) => a - b).map(([id, { k, pad }]) => [id, k, pad].map((value) => value?.toString() ?? null));

/** A random statement, applied to `rows` as it is made. */
function drawWrite(random, rows) {
  const first = random.integer(1, IDS);
  const last = first + (random.next() < 0.15 ? random.integer(20, 250) : random.integer(0, 3));
  const [k, pad] = [random.integer(0, 12) || null, random.integer(0, 2500)];
  const inRange = [...rows.keys()].filter((id) => id >= first && id <= last);
  const where = `where id between ${first} and ${last}`;
  const kind = random.integer(1, 10);
  if (kind <= 4) {
    for (let id = first; id <= last; id++)
      rows.set(id, { k: rows.has(id) ? k : id % 40, pad: rows.get(id)?.pad ?? pad });
    const id = random.next() < 0.5 ? "n" : `${first + last} - n`;
    return `insert into t select ${id}, repeat('w', 700), (${id}) % 40, repeat('p', ${pad})
      from generate_series(${first}, ${last}) as n on duplicate key update k = ${k};`;
  }
  if (kind <= 7) {
    for (const id of inRange) rows.delete(id);
    return `delete from t ${where};`;
  }
  if (kind === 8 && inRange.length > 0 && !rows.has(IDS - inRange[0])) {
    rows.set(IDS - inRange[0], rows.get(inRange[0]));
    rows.delete(inRange[0]);
    return `update t set id = ${IDS} - id where id = ${inRange[0]};`;
  }
  for (const id of inRange) rows.set(id, { k, pad });
  return `update t set k = ${k}, pad = repeat('q', ${pad}) ${where};`;
}

/** A transaction up to its last statement, and the rows that it leaves. */
function drawTransaction(random, committed) {
  const rows = new Map(committed);
  const body = ["begin;"];
  for (let statements = random.integer(1, 4); statements > 0; statements--) {
    if (random.next() < 0.2) body.push("savepoint s;", drawWrite(random, new Map(rows)), "rollback to savepoint s;");
    else body.push(drawWrite(random, rows));
  }
  const commits = random.next() < 0.75;
  return { body: body.join("\n"), end: commits ? "commit;" : "rollback;", rows: commits ? rows : committed };
}

function drawChore(random) {
  const draw = random.next();
  return draw < 0.25 ? "vacuum;" : draw < 0.28 ? "checkpoint;" : draw < 0.3 ? "optimize table t;" : undefined;
}

describe.each(Array.from({ length: SEEDS }, (_, at) => at + 1))("seed %i", (seed) => {
  it("keeps an old read view, the newest rows and every structure right", async () => {
    const random = new Random(seed, "history");
    const { sql, database, metrics } = await openUndo(SETTINGS);
    sql(SCHEMA);
    let committed = new Map();
    for (let round = 0; round < 4; round++) {
      const seen = dumpOf(committed);
      sql("start transaction with consistent snapshot; -- T1");
      for (let transactions = 0; transactions < 20; transactions++) {
        const { body, end, rows } = drawTransaction(random, committed);
        sql(body);
        if (transactions % 10 === 0) expect(database.engine.checkStructure()).toEqual([]);
        sql(`${end} vacuum;`);
        committed = rows;
      }
      expect(sql(`${DUMP}; -- T1`)).toEqual(seen);
      const throughIndex = sql("select id, k, length(pad) from t where k >= 0 order by id; -- T1");
      expect(throughIndex).toEqual(seen.filter(([, k]) => k !== null));
      sql("commit; -- T1\nvacuum;");
      expect(sql(DUMP)).toEqual(dumpOf(committed));
      expect(database.engine.checkStructure()).toEqual([]);
    }
    sql("delete from t; vacuum;");
    expect(database.engine.checkStructure()).toEqual([]);
    expect(sql("select count(*) from innodb_index_pages('t')")).toEqual([["1"]]);
    expect(metrics()).toMatchObject({ undoBytes: 0, historyLength: 0, deadVersions: 0 });
  });

  it("loses nothing acknowledged and keeps nothing unfinished, wherever the power fails", async () => {
    const random = new Random(seed, "crash");
    const { sql, database } = await openUndo(SETTINGS);
    const { disk } = database.machine;
    sql(SCHEMA);
    let committed = new Map();
    let undone = 0;
    for (let crashes = 0; crashes < 25; crashes++) {
      let inDoubt = committed;
      disk.losePowerAfter(random.integer(0, random.next() < 0.5 ? 10 : 400), random.next());
      const work = () => {
        const { body, end, rows } = drawTransaction(random, committed);
        sql(body);
        inDoubt = rows;
        sql(end);
        committed = rows;
        const chore = drawChore(random);
        if (chore) sql(chore);
      };
      while (survives(work));
      undone += recoverThroughCrashes(database, random).recordsUndone;

      expect(database.engine.checkStructure()).toEqual([]);
      const found = sql(DUMP);
      if (JSON.stringify(found) === JSON.stringify(dumpOf(inDoubt))) committed = inDoubt;
      expect(found).toEqual(dumpOf(committed));
    }
    expect(undone).toBeGreaterThan(0);
  });
});
