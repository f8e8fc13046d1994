import { describe, expect, it } from "vitest";
import { openUndo } from "./support.js";

const recordBytes = (sql, index) => sql(`select bytes from innodb_page_records('${index}', 1)`).flat().map(Number);
const codesOf = (steps) => steps.map(({ error }) => error?.code);

describe("instant ALTER TABLE", () => {
  it("stores an added column only in the records that need it", async () => {
    const { sql } = await openUndo();
    sql(`create table t (id int primary key, a int not null); insert into t values (1, 1), (2, 2);
      alter table t add column b int not null default 7; insert into t values (3, 3, 7), (4, 4, 8);
      update t set b = 9 where id = 2; update t set a = 0 where id = 1;`);
    // A header of 5, a key of 4, system fields of 13 and `a`; then a count of fields, and `b`.
    expect(recordBytes(sql, "t")).toEqual([26, 31, 26, 31]);
    expect(sql("select b from t order by id").flat()).toEqual(["7", "9", "7", "8"]);
    sql("optimize table t");
    expect(recordBytes(sql, "t")).toEqual([30, 30, 30, 30]);
  });

  it("keeps a dropped column's bytes until a rebuild", async () => {
    const { sql } = await openUndo();
    sql(`create table t (id int primary key, pad text); insert into t values (1, repeat('p', 100));
      alter table t drop column pad; insert into t values (2);`);
    expect(recordBytes(sql, "t")).toEqual([124, 23]);
    sql("optimize table t");
    expect(recordBytes(sql, "t")).toEqual([22, 22]);
  });

  it("counts more than 127 added fields, also after a crash", async () => {
    const { sql, database } = await openUndo();
    const added = Array.from({ length: 200 }, (_, at) => `add column c${at} int`).join(", ");
    sql(`create table t (id int primary key); insert into t values (1), (2); alter table t ${added};
      update t set c199 = 5, c3 = 4 where id = 1;`);
    database.crash();
    expect(sql("select c3, c100, c199 from t order by id")).toEqual([
      ["4", null, "5"],
      [null, null, null],
    ]);
  });

  it("leaves a counter with its column", async () => {
    const { sql, database } = await openUndo();
    sql(`create table t (a int, id serial primary key); insert into t (a) values (1), (2); delete from t where id = 2;
      alter table t drop column a; alter table t rename to u;`);
    database.crash();
    expect(sql("insert into u default values returning id")).toEqual([["3"]]);
  });
});

describe("tables", () => {
  it("gives a virtual column no room", async () => {
    const { sql } = await openUndo();
    sql("create table t (id int primary key, v int generated always as (id * 2) virtual); insert into t values (4)");
    expect(recordBytes(sql, "t")).toEqual([22]);
    expect(sql("select v from t")).toEqual([["8"]]);
  });

  it("may have no columns", async () => {
    const { sql, database } = await openUndo();
    sql("create table t (); insert into t default values; insert into t default values;");
    database.crash();
    expect(sql("select count(*) from t")).toEqual([["2"]]);
  });

  it("fails a write whose key cannot be computed, and purges a version older than the index", async () => {
    const { sql, play, database } = await openUndo();
    sql(`create table t (id int primary key, a int); insert into t values (1, 0); update t set a = 5;
      create index inverse on t ((100 / a));`);
    expect(codesOf(play("update t set a = 0; insert into t values (2, 0);"))).toEqual(["1365", "1365"]);
    sql("begin; update t set a = 4; rollback; delete from t; vacuum;");
    expect(recordBytes(sql, "inverse")).toEqual([]);
    expect(database.engine.checkStructure()).toEqual([]);
  });
});

describe("sequences", () => {
  it("lose their cache in a crash, and repeat no value", async () => {
    const { sql, database } = await openUndo();
    sql("create sequence cached; create sequence small cache 5; select nextval('cached'), nextval('small');");
    database.crash();
    expect(sql("select nextval('cached'), nextval('small')")).toEqual([["1001", "6"]]);
    sql("select setval('small', -1 + 9223372036854775807)");
    database.crash();
    expect(sql("select nextval('small')")).toEqual([["9223372036854775807"]]);
  });
});
