import { readdirSync, readFileSync } from "node:fs";
import { Random } from "@mvcc-lab/core";
import { expect, test } from "vitest";
import { cli, ENGINES, openDatabase, play } from "../../../test/support.js";
import { withoutOutcomes } from "./golden.js";

const TABLE = "create table t (id int primary key, v int, s text); insert into t values (1, 1, 'a');";
const errorOf = async (sql) => (await play("heap", `${TABLE}\n${sql};`)).at(-1).error;

test.each([
  ["select * from t full join t u on true", "FULL JOIN"],
  ["select sum(v) over () from t", "a window function"],
  ["select * from t order by v fetch first 1 row with ties", "WITH TIES"],
  ["select * from t group by rollup (id)", "ROLLUP"],
  ["select * from t tablesample system (1)", "TABLESAMPLE"],
  ["select generate_series(1, 2), count(*) from t", "a set-returning function"],
  ["select * from (select * from t limit 1) u for update", "a locking clause"],
  ["select * into u from t", "SELECT INTO"],
  ["select (1, 2)", "a row constructor"],
  ["select t from t", "a whole-row reference"],
  ["update t set v = 2 returning old.v", "OLD or NEW"],
  ["merge into t using t u on true when matched then delete", "MERGE"],
  ["explain analyze select 1", "EXPLAIN with ANALYZE"],
])("%s is refused by name", async (sql, construct) => {
  const { code, message } = await errorOf(sql);
  expect(code).toBe("0A000");
  expect(message).toContain(construct);
  expect(message).toMatch(/is not supported \(line 2\)$/);
});

test.each([
  ["select 'ééééééééé',\n  1,\n  (1, 2)", 4],
  ["select 'ééééééééé',\n  1 2,\n  3", 3],
  ["select `id`,\n  nope\nfrom t limit 1, 2", 3],
  ["create table `a` (\n  `x` int(11) unsigned,\n  key k (x),\n  `x` json\n)", 5],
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
