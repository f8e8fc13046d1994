import { readdirSync, readFileSync } from "node:fs";
import { Random } from "@mvcc-lab/core";
import { expect, test } from "vitest";
import { cli, ENGINES, openDatabase, play } from "../../../test/support.js";
import { withoutOutcomes } from "./golden.js";

const TABLE = "create table t (id int primary key, v int, s text); insert into t values (1, 1, 'a');";
const errorOf = async (sql) => (await play("heap", `${TABLE}\n${sql};`)).at(-1).error;

test.each([
  ["select * from t join t u on true", "JOIN"],
  ["select * from t, t u", "a join"],
  ["with x as (select 1) select * from x", "WITH"],
  ["select 1 union select 2", "UNION"],
  ["select sum(v) over () from t", "a window function"],
  ["select distinct on (v) * from t", "DISTINCT ON"],
  ["select * from t order by v fetch first 1 row with ties", "WITH TIES"],
  ["select * from t group by rollup (id)", "ROLLUP"],
  ["select * from t tablesample system (1)", "TABLESAMPLE"],
  ["select * from generate_series(1, 2) with ordinality", "WITH ORDINALITY"],
  ["select generate_series(1, 2) from t", "a set-returning function"],
  ["select * from (select * from t) u for update", "a locking clause"],
  ["select * from t force index (primary)", "an index hint"],
  ["select * into u from t", "SELECT INTO"],
  ["select array[1]", "an array"],
  ["select (1, 2) = (1, 2)", "a row constructor"],
  ["select t from t", "a whole-row reference"],
  ["select '{}'::jsonb", "the type jsonb"],
  ["select s ~ 'a' from t", "the operator ~"],
  ["select now() - interval '1 month'", "months or years"],
  ["update t set v = 1 from t u", "UPDATE ... FROM"],
  ["update t set v = (select max(v) from t u where u.id = t.id)", "a correlated subquery"],
  ["update t set v = 2 returning old.v", "OLD or NEW"],
  ["delete from t using t u", "DELETE ... USING"],
  ["replace into t values (1, 1, 'a')", "REPLACE"],
  ["create table a (x int references t)", "a foreign key"],
  ["create table a (x int[])", "an array type"],
  ["create table a (x int generated always as (1) stored)", "a generated column"],
  ["create table a (x int generated always as identity (start with 5))", "START 5"],
  ["create table a (x int unique deferrable)", "a deferrable constraint"],
  ["create table a (x int, unique nulls not distinct (x))", "NULLS NOT DISTINCT"],
  ["create table a (x int) partition by range (x)", "PARTITION BY"],
  ["create unlogged table a (x int)", "an unlogged relation"],
  ["create table a (x enum('a', 'b'))", "the type enum"],
  ["create table a (x text, key k (x(10)))", "an index on a prefix"],
  ["create index on t (lower(s))", "an expression index"],
  ["create index on t (v) where v > 0", "a partial index"],
  ["create index on t (v desc)", "a descending index column"],
  ["create index on t using gin (s)", "a gin index"],
  ["create trigger g before insert on t execute function f()", "CREATE TRIGGER"],
  ["alter table t add column z int", "a table that has rows"],
  ["delete from t; begin isolation level repeatable read; alter table t add column z int", "REPEATABLE READ"],
  ["alter table t drop column v", "DROP COLUMN"],
  ["show variables like 'x'", "SHOW VARIABLES"],
])("%s is refused by name", async (sql, construct) => {
  const { code, message } = await errorOf(sql);
  expect(code).toBe("0A000");
  expect(message).toContain(construct);
  expect(message).toMatch(/is not supported \(line 2\)$/);
});

test.each([
  ["select 'ééééééééé',\n  1,\n  array[1]", 4],
  ["select 'ééééééééé',\n  1 2,\n  3", 3],
  ["select `id`,\n  nope\nfrom t limit 1, 2", 3],
  ["create table `a` (\n  `x` int(11) unsigned,\n  key k (x),\n  `y` json\n)", 5],
])("an error names the line of its cause: %j", async (sql, line) => {
  expect((await errorOf(sql)).message).toContain(`(line ${line})`);
});

test("a misspelt name gets a suggestion", async () => {
  expect((await errorOf("select lenght(s) from t")).message).toContain('did you mean "length"?');
});

test("a statement that nests too deeply is refused, and the parser lives on", async () => {
  const deep = [
    `${"(".repeat(5000)}1${")".repeat(5000)}`,
    `1${" + 1".repeat(5000)}`,
    `1, 2${" union select 1, 2".repeat(5000)}`,
  ];
  const steps = await play("heap", [...deep, `1${" + 1".repeat(900)}`].map((each) => `select ${each};`).join("\n"));
  for (const step of steps.slice(0, -1)) expect(step.error.message).toContain("more than 1000 levels");
  expect(steps.at(-1).rows).toEqual([["901"]]);
});

test("a result that would exhaust memory is refused, with the way to raise the limit", () => {
  const { stdout } = cli(["sql", "-", "--engine", "heap", "--format", "json"], {
    input: "select * from generate_series(1, 1000000000); select 1;",
    env: { ...process.env, NODE_OPTIONS: "--max-old-space-size=150" },
  });
  const [huge, next] = JSON.parse(stdout).steps;
  expect(huge.error.message).toContain("--max-old-space-size");
  expect(next.rows).toEqual([["1"]]);
});

test.each(ENGINES)("garbled statements end in an answer or an error on %s, never in an exception", async (engine) => {
  const random = new Random(7);
  const pick = (choices) => choices[random.integer(0, choices.length - 1)];
  for (const server of ["postgres", "mariadb"]) {
    const folder = new URL(`${server}/`, import.meta.url);
    for (const file of readdirSync(folder)) {
      const { player } = await openDatabase(engine);
      const lines = withoutOutcomes(readFileSync(new URL(file, folder), "utf8")).split("\n");
      for (const sql of lines.map((line) => line.replace(/;( -- T\d)?$/, ""))) {
        const words = sql.match(/'[^']*'|[\w`@.]+|::|\S/g);
        const garbled = words.toSpliced(
          random.integer(0, words.length - 1),
          random.integer(0, 1),
          pick([...words, ""]),
        );
        for (const text of /generate_series/.test(sql) ? [sql] : [garbled.join(" "), sql]) {
          expect(player.play({ session: "main", sql: text, line: 1 }).finishedAt, text).not.toBeNull();
        }
      }
    }
  }
});
