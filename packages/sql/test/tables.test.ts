import { describe, expect, test } from "vitest";
import { ENGINES, openDatabase, play, query } from "../../../test/support.js";

const MYSQL = "-- dialect: mysql\n";

const noticesOf = async (engine, script) => (await play(engine, script)).flatMap((step) => step.notices ?? []);
const failures = (steps) => steps.map((step) => Boolean(step.error));

/** Each of a table's indexes, as the engine has it. */
async function indexesOf(engine, script, table = "t") {
  const { database, play } = await openDatabase(engine);
  expect(play(script).find((step) => step.error)?.error).toBeUndefined();
  const { indexes, definition } = findTable(database, table);
  const keyName = (index, column, at) => index.keys?.[at].expression?.sql ?? definition.columns[column].name;
  return indexes
    .filter(({ definition: index }) => !index.primary && index.columns.length > 0)
    .map(({ definition: index }) => index.columns.map((column, at) => keyName(index, column, at)).join(", "));
}

function findTable({ engine, settings }, name) {
  const transaction = engine.connect({ name: "look", settings, notice() {} }).begin({ isolation: "read committed" });
  return transaction.findRelation(name);
}

describe("where InnoDB has no such index", () => {
  const TABLE = "create table t (id int primary key, state varchar(9), done boolean, gone date, due int);";

  test.each([
    ["(due) where state = 'ready'", "state, due"],
    ["(due) where ((state)::text = any (array['a', 'b'])) and not done and due > 0", "state, done, due"],
    ["(due, gone) where gone is null", "due, gone"],
    ["(due) where state = 'a' or state = 'b'", "state, due"],
    ["(due) where state = 'a' or done", "due"],
    ["(due) where gone is not null", "due"],
    ["(due) include (state, id)", "due, state, id"],
  ])("%s becomes (%s), and says so", async (asked, built) => {
    const script = `${TABLE} create index i on t ${asked};`;
    expect(await indexesOf("undo", script)).toEqual([built]);
    expect(await noticesOf("undo", script)).toEqual([expect.stringContaining(`one on (${built}) stands in`)]);
    expect(await noticesOf("heap", script)).toEqual([]);
  });

  test.each(ENGINES)("a partial unique index refuses the same rows on %s", async (engine) => {
    const rows = ["1, 'a'", "2, 'z'", "3, 'z'", "4, null", "5, 'b'"];
    const steps = await play(
      engine,
      `${TABLE} create unique index on t (due) include (done) where state in ('a', 'b');
       ${rows.map((row) => `insert into t (id, state, due) values (${row}, 1);`).join("\n")}`,
    );
    expect(failures(steps.slice(2))).toEqual([false, false, false, false, true]);
  });
});

test("InnoDB's automatic index goes when another can serve, and comes back when that one goes", async () => {
  const made = `create table p (id int primary key);
    create table t (id int primary key, p int constraint fk references p, n int);`;
  const superseded = `${made} create index fk on t (p, n);`;
  expect(await indexesOf("heap", made)).toEqual([]);
  expect(await indexesOf("undo", made)).toEqual(["p"]);
  expect(await indexesOf("undo", superseded)).toEqual(["p, n"]);
  expect(await indexesOf("undo", `${superseded} drop index fk;`)).toEqual(["p"]);
  expect(await indexesOf("undo", `${made} create index fk on t (n);`)).toEqual(["n", "p"]);
});

describe.each(ENGINES)("on %s", (engine) => {
  test.each([
    ["create table t (a int check (mine(a)))", "the check t_a_check of t"],
    ["create table t (a int default mine())", "the default for a of t"],
    ["create table t (a int, b int not null generated always as (mine(a)) stored)", "that generates b"],
    ["create table t (a int); create unique index i on t (mine(a))", "it refuses no row"],
    ["create table t (a jsonb); create index i on t using gin (a)", "the GIN index i of t"],
    ["create table t (a int, exclude using gist (a with =))", "the exclusion constraint t_a_excl"],
    ["create table t (a int unique deferrable)", "checked at each row"],
    ["create table p (a int); create table t () inherits (p)", "statements on p do not reach this table"],
    ["create table t (a int); alter table t enable row level security", "row security"],
    ["create table t (a regclass)", "the type regclass in column a"],
    ["create table t (a tsvector)", "the type tsvector in column a"],
    [`${MYSQL}create table t (a text, fulltext key words (a))`, "the full-text index words of t"],
    [`${MYSQL}create table t (a int, key k (a) invisible)`, "the invisibility of the index k"],
  ])("%j loads, and says what is left out", async (sql, said) => {
    const steps = await play(engine, `${sql};`);
    expect(failures(steps)).not.toContain(true);
    expect(steps.at(-1).notices).toEqual([expect.stringMatching(/is left out/)]);
    expect(steps.at(-1).notices[0]).toContain(said);
  });

  test("a default that is left out refuses only the writes that need it", async () => {
    const steps = await play(
      engine,
      `create table t (id int default mine(), v int constraint odd check (mine(v)));
       insert into t values (1, 1); insert into t (v) values (2);
       alter table t add column w int default mine(); alter table t drop constraint odd;`,
    );
    expect(failures(steps)).toEqual([false, false, true, true, false]);
    expect(steps[2].error.message).toContain("mine()");
  });

  test("NOT NULL ... NOT VALID holds for new rows alone, until it is validated", async () => {
    const steps = await play(
      engine,
      `create table t (a int); insert into t values (null); alter table t add not null a not valid;
       insert into t values (null); alter table t validate constraint t_a_not_null;`,
    );
    expect(failures(steps)).toEqual([false, false, false, true, true]);
  });

  test("MySQL's tables count on from AUTO_INCREMENT, or from their rows", async () => {
    const rows = await query(
      engine,
      `${MYSQL}create table a (id int auto_increment key, v int) auto_increment = 7;
       create table b (id int not null, v int); insert into b values (40, 0);
       alter table b add primary key (id), modify id int not null auto_increment;
       insert into a (v) values (1); insert into b (v) values (1);
       select a.id, b.id from a join b on a.v = b.v;`,
    );
    expect(rows).toEqual([["7", "41"]]);
  });

  test("an index on a virtual column follows the column", async () => {
    const made = `${MYSQL}create table t (id int primary key, a int, v int as (a * 2), key (v));
      insert into t (id, a) values (1, 1); alter table t change v w int as (a * 3);`;
    expect(await query(engine, `${made} select id from t force index (v) where w = 3;`)).toEqual([["1"]]);
    expect((await play(engine, `${made} alter table t drop w; drop index v on t;`)).at(-1).error.message).toContain(
      'index "v" of relation "t" does not exist',
    );
  });

  test("a MySQL table's expressions follow MySQL's rules, in its indexes too", async () => {
    const rows = await query(
      engine,
      `${MYSQL}create table t (a int, exclude int unsigned, key k ((a / 2)), check ((a is null) + (exclude is null) < 2));
       insert into t (a) values (3); select a from t force index (k) where a / 2 = 1.5;`,
    );
    expect(rows).toEqual([["3"]]);
  });

  test("RENAME TABLE moves a table to another database", async () => {
    const script = `${MYSQL}create database other; create table t (a int); insert into t values (1);
      rename table t to other.u; select a from other.u;`;
    expect(await query(engine, script)).toEqual([["1"]]);
  });

  test.each([
    ["create or replace table t (a int)", "CREATE OR REPLACE TABLE"],
    ["create table u (a int) select 1 as a", "both columns and a query"],
    ["create table u (a int invisible, b int)", "INVISIBLE"],
    ["alter table t coalesce partition 2", "COALESCE PARTITION"],
    ["alter table t order by a", "ORDER BY"],
  ])("%s is refused by name", async (sql, construct) => {
    const { message } = (await play(engine, `${MYSQL}create table t (a int); ${sql};`)).at(-1).error;
    expect(message).toContain(construct);
    expect(message).toContain("is not supported");
  });
});

test.each([
  ["add column n int default 1", false],
  ["drop column s", false],
  ["alter column s type varchar(20) using s::varchar(20)", false],
  ["alter column s type varchar(5)", true],
  ["alter column id type bigint", true],
  ["add column r float default random()", true],
])("the heap rewrites a table for %s: %s", async (step, rewrites) => {
  const [[ctid]] = await query(
    "heap",
    `create table t (id int, s varchar(9)); insert into t values (1, 'a'); update t set s = 'b';
     alter table t ${step}; select ctid from t;`,
  );
  expect(ctid).toBe(rewrites ? "(0,1)" : "(0,2)");
});

test("new values are held against the foreign keys on both sides", async () => {
  const steps = await play(
    "heap",
    `create table p (id int primary key); create table c (p int references p);
     insert into p values (1); insert into c values (1);
     alter table p alter id type bigint using id + 1; alter table c alter p type bigint using p + 1;
     alter table p alter id type bigint using id * 1;`,
  );
  expect(steps.slice(4).map((step) => step.error?.code)).toEqual(["23503", "23503", undefined]);
});
