import { Random } from "@mvcc-lab/core";
import { describe, expect, test } from "vitest";
import { ENGINES, openDatabase, play, query } from "../../../test/support.js";

const MYSQL = "-- dialect: mysql\n";
const RANGES = `create table t (id int, day int, primary key (id, day)) partition by range (day); create index on t (day);
  create table t2 partition of t for values from (10) to (20); create table t1 partition of t for values from (0) to (10);`;
const WITH_DEFAULT = `${RANGES} create table rest partition of t default;`;
const YEARS = `${MYSQL}create table t (day date) partition by range (year(day))
  (partition a values less than (2024), partition b values less than (2025), partition c values less than maxvalue);`;
const EXPRESSION = `create table t (s text) partition by list (lower(s));
  create table a partition of t for values in ('a'); create table b partition of t for values in ('b', null);`;

/** Each has the columns of `plain`. */
const SCHEMES = {
  ranges: `create table t (id int, a int, b int) partition by range (a); create table t0 partition of t default;
    create table t1 partition of t for values from (2) to (4); create table t2 partition of t for values from (4) to (6);
    create table t3 (b int, a int, id int); alter table t attach partition t3 for values from (7) to (maxvalue);`,
  "ranges of two columns": `create table t (id int, a int, b int) partition by range (a, b); create table t0 partition of t default;
    create table t1 partition of t for values from (minvalue, minvalue) to (3, 4);
    create table t2 partition of t for values from (3, 4) to (5, minvalue);
    create table t3 partition of t for values from (5, minvalue) to (7, maxvalue);`,
  "lists of hashes": `create table t (id int, a int, b int) partition by list (a); create table t0 partition of t default;
    create table t1 partition of t for values in (1, null, 7); create table t2 partition of t for values in (2, 3) partition by hash (b);
    create table t20 partition of t2 for values with (modulus 2, remainder 0);
    create table t21 partition of t2 for values with (modulus 2, remainder 1);`,
  "MySQL's ranges of keys": `create table t (id int, a int, b int) partition by range (a + b) subpartition by key (b) subpartitions 2
    (partition x values less than (7), partition y values less than maxvalue);`,
};

describe.each(ENGINES)("%s", (engine) => {
  test.each([
    [RANGES, "day = 10", ["t2"]],
    [RANGES, "day < 10", ["t1"]],
    [RANGES, "day in (3, 13, 99)", ["t1", "t2"]],
    [RANGES, "day > 20", []],
    [WITH_DEFAULT, "day between 5 and 15", ["t1", "t2"]],
    [WITH_DEFAULT, "day >= 10 and day < 20", ["t2"]],
    [WITH_DEFAULT, "day >= 10 and day <= 20", ["t2", "rest"]],
    [WITH_DEFAULT, "day is null", ["rest"]],
    [YEARS, "day >= '2024-03-01' and day < '2025-01-01'", ["t#P#b"]],
    [YEARS, "day in ('2020-01-01', '2030-01-01')", ["t#P#a", "t#P#c"]],
    [EXPRESSION, "lower(s) = 'b'", ["b"]],
  ])("scheme %# is pruned for %s", async (schema, condition, tables) => {
    const [[title], ...scans] = await query(engine, `${schema} explain select * from t where ${condition};`);
    expect([title, ...scans.map(([line]) => / on (\S+)/.exec(line)[1])]).toEqual(["Append", ...tables]);
  });

  test.each([
    [RANGES, "day desc", ["Append", "t2_day_idx", "t1_day_idx"]],
    [RANGES, "id", ["Merge Append", "t1_pkey", "t2_pkey"]],
    [WITH_DEFAULT, "day", ["Merge Append", "t1_day_idx", "t2_day_idx", "rest_day_idx"]],
  ])("scheme %# gives the order %s with no sort", async (schema, order, lines) => {
    const plan = await query(engine, `${schema} explain select * from t order by ${order};`);
    expect(plan.map(([line]) => /using (\S+)/.exec(line)?.[1] ?? line)).toEqual(lines);
  });

  test("a partition is read through an index that only it has", async () => {
    const script = `${EXPRESSION} create index own on a (s); insert into t values ('a'), ('A'), ('b');`;
    expect(await query(engine, `${script} explain select * from t where s = 'A';`)).toEqual([
      ["Append"],
      ["-> Index Scan using own on a t (s =)"],
      ["-> Seq Scan on b t"],
    ]);
    expect(await query(engine, `${script} select * from t where s = 'A';`)).toEqual([["A"]]);
  });

  test.each(Object.keys(SCHEMES))("a table in %s answers as a plain one does", async (scheme) => {
    const { database, play } = await openDatabase(engine);
    const random = new Random(1, scheme);
    const pick = (choices) => choices[random.integer(0, choices.length - 1)];
    const value = () => pick(["null", 0, 1, 2, 3, 4, 5, 6, 7, 8]);
    const test = () =>
      `${pick(["a", "a", "b"])} ${pick([`${pick(["=", "<", "<=", ">", ">="])} ${value()}`, `in (${value()}, ${value()})`, "is null"])}`;
    const where = () => `where ${test()} ${pick(["", `and ${test()}`, `and ${test()}`])}`;
    const setup = `${SCHEMES[scheme]} create table plain (id int, a int, b int);
      create index on t (b, id); create index on plain (b, id);`;
    expect(play(setup).flatMap(({ error }) => error ?? [])).toEqual([]);
    for (let id = 0; id < 150; id++) {
      const sql = pick([
        `insert into TABLE values (${id}, ${value()}, ${value()}), (-${id + 1}, ${value()}, ${value()})`,
        `update TABLE set ${pick(["a", "b"])} = ${pick([value(), "(a + 3) % 9"])} ${where()} and id % 2 = 0`,
        `update TABLE x set a = (x.a + 1) % 9 from (values (1), (2), (2)) v (n) where x.b = v.n`,
        `delete from TABLE ${where()} and id % 5 = 0`,
        `select * from TABLE ${where()} order by id`,
        `select * from TABLE ${where()} order by ${pick(["b, id", "b desc, id desc"])} limit 5 ${pick(["", "for update"])}`,
        `select count(*) from TABLE x where exists (select from TABLE y where y.a = x.b and y.b < ${value()})`,
      ]);
      const [own, plain] = ["t", "plain"].map((table) => play(`${sql.replaceAll("TABLE", table)};`)[0]);
      expect([own.error, own.rows, own.count], sql).toEqual([undefined, plain.rows, plain.count]);
    }
    expect(database.engine.checkStructure()).toEqual([]);
  });

  test("COPY and REPLACE are routed", async () => {
    const script = `${RANGES} copy t from stdin;\n1\t5\n2\t15\n\\.\nreplace into t values (2, 15), (3, 16); select id from t2 order by id;`;
    expect(await query(engine, script)).toEqual([["2"], ["3"]]);
  });

  test("MySQL's LIKE copies the partitions", async () => {
    const script = `${YEARS} create table u like t; insert into u values ('2024-05-01'), ('2030-01-01');`;
    expect(await query(engine, `${script} select * from u partition (b);`)).toEqual([["2024-05-01"]]);
  });

  test("a partitioned table takes no space of its own", async () => {
    const { database, play } = await openDatabase(engine);
    play("create table t (id int primary key, n int) partition by hash (id); create index on t (n);");
    expect(database.engine.readMetrics()).toMatchObject({ tableBytes: 0, indexBytes: 0 });
  });

  test.each([
    ["create table t (a int) partition by list (unknown(a))", "a write that needs it is refused"],
    ["create table t (a numeric) partition by hash (a)", "another hash spreads the rows"],
  ])("%s says what is left out", async (sql, effect) => {
    expect((await play(engine, `${sql};`))[0].notices.join()).toContain(effect);
  });

  test.each([
    [`${RANGES} select * from only t`, "ONLY on a partitioned table"],
    [`${YEARS} select * from t partition (a, b)`, "naming several partitions"],
    [`${YEARS} alter table t add partition (partition d values less than)`, "a value or a key is missing"],
    [`${YEARS} alter table t reorganize partition into ()`, "REORGANIZE PARTITION"],
    [`${YEARS} alter table t remove partitioning`, "REMOVE PARTITIONING"],
    [
      `${MYSQL}create table t (a int) partition by hash (a); alter table t add partition (partition x)`,
      "the number of partitions",
    ],
  ])("refusal %# names its cause", async (script, construct) => {
    expect((await play(engine, `${script};`)).at(-1).error.message).toContain(construct);
  });
});

test("the heap vacuums each partition by itself, and lists the parent as having no file", async () => {
  const rows = await query(
    "heap",
    `${RANGES} insert into t values (1, 1), (2, 11); vacuum t; vacuum t1;
     select relname, relkind, vacuum_count, pg_total_relation_size(oid) > 0
     from pg_class join pg_stat_user_tables using (relname) order by 1;`,
  );
  expect(rows).toEqual([
    ["t", "p", "0", "f"],
    ["t1", "r", "2", "t"],
    ["t2", "r", "1", "t"],
  ]);
});
