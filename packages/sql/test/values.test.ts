import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { play } from "../../../test/support.js";

const SEEDED = { seed: 17, numRuns: 60 };
const quoted = (text) => `'${text.replaceAll("'", "''")}'`;
const text = fc.string({
  unit: fc.oneof(fc.constantFrom(...'{}[],":\\ \t\nNULL'), fc.constantFrom("é", "😀", "a")),
  maxLength: 12,
});
const answer = async (engine, script) => {
  const steps = await play(engine, script);
  expect(steps.flatMap(({ error }) => error ?? [])).toEqual([]);
  return steps.at(-1).rows;
};

describe.each(["heap", "undo"])("on %s", (engine) => {
  test("a JSON document survives being stored", async () => {
    const { tree } = fc.letrec((tie) => ({
      tree: fc.oneof(
        { maxDepth: 3 },
        fc.oneof(
          fc.constant(null),
          fc.boolean(),
          fc.integer(),
          fc.integer().map((whole) => whole / 64),
          text,
        ),
        fc.array(tie("tree"), { maxLength: 5 }),
        fc.dictionary(text, tie("tree"), { maxKeys: 5, noNullPrototype: true }),
      ),
    }));
    const wide = [
      Array.from({ length: 70 }, (_, at) => (at % 3 ? at : `${at}`)),
      Object.fromEntries(Array.from({ length: 40 }, (_, at) => [`k${at}`, [at]])),
    ];
    const documents = [...fc.sample(tree, SEEDED), ...wide];
    const values = documents.map((each, id) => `(${id}, ${quoted(JSON.stringify(each))})`);
    const rows = await answer(
      engine,
      `create table t (id int, body jsonb); insert into t values ${values}; select body from t order by id;`,
    );
    expect(rows.map(([body]) => JSON.parse(body))).toEqual(documents);
  });

  test("an array survives being printed, read and stored", async () => {
    const arrays = fc.sample(fc.array(fc.option(text), { maxLength: 20 }), SEEDED);
    const values = arrays.map(
      (each, id) =>
        `(${id}, array[${each.map((item) => (item === null ? "null" : quoted(item)))}]::text[]::text::text[])`,
    );
    const rows = await answer(
      engine,
      `create table t (id int, items text[]); insert into t values ${values}; select to_json(items) from t order by id;`,
    );
    expect(rows.map(([json]) => JSON.parse(json))).toEqual(arrays);
  });

  test.each([
    ["smallint[]", "{{1,NULL,-3},{4,5,6}}"],
    ["bigint[]", "{9223372036854775807,NULL,1}"],
    ["real[]", "{1.5,NaN,-Infinity}"],
    ["numeric[]", "{1.50,-0.001}"],
    ["boolean[]", "{t,NULL,f}"],
    ["uuid[]", "{a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11}"],
    ["inet[]", "{10.0.0.1/8,::1}"],
    ["interval[]", '{"1 mon -2 days",36:00:00}'],
    ["timestamp[]", '{infinity,"2024-01-01 10:00:00.5"}'],
    ["interval", "-1 years -2 mons +3 days -04:00:00.5"],
    ["timestamp(0)", "-infinity"],
    ["date", "infinity"],
    ["cidr", "2001:db8::/32"],
    ["tsvector", "a:1 b:2"],
  ])("a value of %s comes back, also through an index", async (type, value) => {
    const script = `create table t (v ${type} unique); insert into t values ('${value}'); select v::text from t where v = '${value}';`;
    expect(await answer(engine, script)).toEqual([[value]]);
  });
});

test("any text gives a value or a clear error", async () => {
  const pieces = fc.constantFrom(
    ...'{}[],":\\ 01-.eE/=',
    "null",
    "true",
    "\\u00",
    "\\ud800",
    "1e999999",
    "day",
    "::",
    "P",
    "é",
  );
  const texts = fc.sample(fc.string({ unit: pieces, maxLength: 8 }), { ...SEEDED, numRuns: 120 });
  const types = ["jsonb", "json", "text[]", "int[]", "interval", "inet", "time"];
  const steps = await play(
    "heap",
    texts.flatMap((each) => types.map((type) => `select ${quoted(each)}::${type};`)).join("\n"),
  );
  expect(steps).toHaveLength(texts.length * types.length);
  expect(steps.filter(({ error }) => error && !/^(22|54000|0A000)/.test(error.code))).toEqual([]);
});

test.each([
  "replace(repeat('x', 60000000), 'x', 'xxxxxxxxxxxx')",
  "repeat('x', 40000000) || repeat('x', 40000000)",
  "concat(repeat('x', 40000000), repeat('x', 40000000))",
  "(select string_agg(repeat('x', 1000000), '') from generate_series(1, 100))",
  "regexp_replace(repeat('x', 1000), 'x', repeat('y', 100000), 'g')",
  "format('%99999999s', 1)",
  "string_to_array(repeat(',', 2000000), ',')",
  "array_fill(1, array[100000, 100000])",
  "array_fill(repeat('x', 1000000), array[100])::text",
  "repeat('[', 100000)::jsonb",
  "('[' || repeat('1e100000,', 1000) || '1]')::jsonb",
])("%s names the limit that it passes", async (expression) => {
  const [{ error }] = await play("heap", `select ${expression} is null;`);
  expect(error).toMatchObject({ code: "54000", message: expect.stringMatching(/the limit is \d+/) });
});

test("a pattern that would make a backtracking matcher stall is matched at once", async () => {
  expect(await answer("heap", "select repeat('a', 5000) || 'b' ~ '^(a+)+$';")).toEqual([["f"]]);
});

test.each([
  ["select v from t where v < 'a'", "the order of the type tsvector"],
  ["select length(v) from t", "the function length(tsvector)"],
  ["select v || v from t", "the operator tsvector || tsvector"],
  ["select 'aa' ~ '(a)\\1'", "a backreference"],
  ["select f(1)", "calling the stored function f()"],
  ["alter function f rename to last_day; select last_day(now())", "calling the stored function last_day()"],
])("%s is refused by name", async (sql, construct) => {
  const steps = await play(
    "heap",
    `create table t (v tsvector); create function f(int) returns int language sql as 'select 1'; ${sql};`,
  );
  expect(steps.at(-1).error).toMatchObject({ code: "0A000", message: expect.stringContaining(construct) });
});

test("MySQL's types fill as many leaf pages as they do on MariaDB 10.11", async () => {
  const script = `-- dialect: mysql
    create table z (id int unsigned primary key, t tinyint, m mediumint, y year, e enum('a', 'b'),
      s set('a', 'b', 'c', 'd', 'e', 'f', 'g', 'h', 'i'), ts timestamp null, ts3 timestamp(3) null, dt datetime, tm time,
      b binary(5), vb varbinary(20), bt bit(10), j json, v varchar(80) character set utf8mb3, key k1 (e, t), key k2 (ts, b));
    insert into z select n, 1, 1, 2000, 'a', 'a', '2024-01-01', '2024-01-01', '2024-01-01', '10:00:00', 'a', 'abc', 1,
      '{"a":1}', repeat('x', 70) from generate_series(0, 29999) n;
    analyze table z;
    select stat_value from mysql.innodb_index_stats where table_name = 'z' and stat_name = 'n_leaf_pages' order by index_name;`;
  expect(await answer("undo", script)).toEqual([["279"], ["24"], ["37"]]);
});
