import { describe, expect, it } from "vitest";
import { openUndo } from "./support.js";

const PAGE = 16_384;
const DOC = `create table doc (id int primary key, views int, body text);
  insert into doc values (1, 0, 'short'), (2, 0, repeat('a', 163300));`;

const status = (sql, name) =>
  Number(sql(`select variable_value from information_schema.global_status where variable_name = '${name}'`));

describe("an off-page value", () => {
  it.each([
    ["select views from doc", 0],
    ["select views from doc", 0, "lock in share mode"],
    ["select views from doc", 10, "for update"],
    ["select length(body) from doc", 10],
    ["select length(body) from doc", 10, "for update"],
    ["update doc set views = views + 1", 10],
    ["delete from doc", 10],
  ])("is read as on MariaDB: %s, %i pages", async (statement, pages, clause = "") => {
    const requestsFor = async (id) => {
      const { sql } = await openUndo();
      sql(DOC);
      const before = status(sql, "INNODB_BUFFER_POOL_READ_REQUESTS");
      sql(`${statement} where id = ${id} ${clause}`);
      return status(sql, "INNODB_BUFFER_POOL_READ_REQUESTS") - before;
    };
    expect((await requestsFor(2)) - (await requestsFor(1))).toBe(pages);
  });

  it("is logged whole when it changes, and not at all when its neighbour does", async () => {
    const { sql } = await openUndo();
    const redoOf = (statement) => {
      const before = status(sql, "INNODB_LSN_CURRENT");
      sql(statement);
      return status(sql, "INNODB_LSN_CURRENT") - before;
    };
    sql(DOC);
    expect(redoOf("update doc set views = 1 where id = 2")).toBeLessThan(400);
    expect(redoOf("update doc set body = body || 'b' where id = 2")).toBeGreaterThan(163_300);
  });

  it("stays beside its successor for as long as a reader needs it, and its pages are then reused", async () => {
    const { sql, metrics } = await openUndo();
    sql(`${DOC}\nstart transaction with consistent snapshot; -- T1
      update doc set body = repeat('b', 163300) where id = 2; vacuum;`);
    expect(metrics()).toMatchObject({ largeValueBytes: 20 * PAGE, tableBytes: 21 * PAGE });
    expect(sql("select right(body, 1) from doc where id = 2; -- T1")).toEqual([["a"]]);
    sql("commit; -- T1\nvacuum;");
    expect(metrics()).toMatchObject({ largeValueBytes: 10 * PAGE, freePageBytes: 10 * PAGE });
    sql("update doc set body = repeat('c', 163300) where id = 2");
    expect(metrics().tableBytes).toBe(21 * PAGE);
  });

  it("outlasts its column until the row goes", async () => {
    const { sql, metrics, database } = await openUndo();
    sql(`${DOC} alter table doc drop column body; update doc set id = 3 where id = 2; vacuum;`);
    expect(metrics().largeValueBytes).toBe(10 * PAGE);
    sql("delete from doc; vacuum;");
    expect(metrics().largeValueBytes).toBe(0);
    expect(database.engine.checkStructure()).toEqual([]);
  });

  it("may be the default of an added column, or the source of a key's prefix", async () => {
    const { sql, database } = await openUndo();
    sql(`create table t (name text, n int, primary key (name(5))); insert into t values (repeat('a', 9000), 0);
      alter table t add extra text default '${"x".repeat(9000)}'; alter table t add last int;
      begin; update t set last = 1; rollback; update t set last = 2, name = 'b' || name; vacuum; optimize table t;`);
    expect(sql("select length(name), length(extra), last from t")).toEqual([["9001", "9000", "2"]]);
    expect(database.engine.checkStructure()).toEqual([]);
  });

  it("is refused by an index on the whole column, and leaves no page behind", async () => {
    const { sql, play, metrics } = await openUndo();
    sql(`${DOC} create table t (id int primary key, name text); create index t_name on t (name);`);
    const steps = play("insert into t values (1, repeat('a', 70000)); create index doc_body on doc (body)");
    expect(steps.map(({ error }) => error.code)).toEqual(["1071", "1071"]);
    expect(metrics().largeValueBytes).toBe(10 * PAGE);
  });

  it("shows by itself in the page view, which reads no page", async () => {
    const { sql, play } = await openUndo();
    sql(DOC);
    const before = status(sql, "INNODB_BUFFER_POOL_READ_REQUESTS");
    const [{ page }] = play("\\page doc 0");
    expect(page.rows[1].at(-1)).toBe("2, 0, <163300 bytes off-page, from page 2>");
    expect(page.notes).toEqual(["off-page values of these records: 1, with 163300 bytes in 10 BLOB pages"]);
    expect(status(sql, "INNODB_BUFFER_POOL_READ_REQUESTS")).toBe(before);
  });
});

describe("the structure check", () => {
  it.each([
    ["leaked", (table) => table.offPage.write({ source: Buffer.alloc(9), start: 0, length: 9 }), "belongs to nothing"],
    ["lost", (table, version) => table.offPage.free(version.fields.at(-1)), "has lost part of its off-page value"],
  ])("finds a %s page", async (_, damage, fault) => {
    const { sql, database } = await openUndo();
    sql(DOC);
    const [{ clustered }] = database.engine.explorer.tables();
    clustered.probe.seekEnd("last");
    clustered.probe.previous();
    clustered.probe.parse(clustered.entry);
    damage(clustered, clustered.entry);
    expect(database.engine.checkStructure().join()).toContain(fault);
  });
});
