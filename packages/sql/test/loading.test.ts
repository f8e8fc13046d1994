import { Random } from "@mvcc-lab/core";
import { decodeText } from "@mvcc-lab/lab";
import { describe, expect, test } from "vitest";
import { ENGINES, play, query } from "../../../test/support.js";

const CHARACTERS = [..."ab \t\n\\'\",;.N%_-é😀\x1a"];
const pick = (random, choices) => choices[random.integer(0, choices.length - 1)];
const textFrom = (random) => Array.from({ length: random.integer(0, 8) }, () => pick(random, CHARACTERS)).join("");

function someTexts(count) {
  const random = new Random(7);
  return [null, "", "\\.", "\\N", ...Array.from({ length: count }, () => textFrom(random))];
}

const ESCAPED = { "\n": "\\n", "\t": "\\t", "\r": "\\r", "\0": "\\0", "\x1a": "\\Z" };
const forCopy = (text) => text?.replace(/[\\\n\t]/g, (each) => ESCAPED[each] ?? "\\\\") ?? "\\N";
const forCsv = (text) => (text === null ? "" : `"${text.replaceAll('"', '""')}"`);
const forMysql = (text) => `'${text.replace(/[\\'"\n\r\0]/g, (each) => ESCAPED[each] ?? `\\${each}`)}'`;

const TABLE = "create table t (id int primary key, s text);\n";
const ALL = "select s from t order by id;";
const errorOf = async (script) => (await play("heap", script)).find((step) => step.error)?.error;

describe.each(ENGINES)("on %s", (engine) => {
  const texts = someTexts(400);
  const expected = texts.map((text) => [text]);

  test("text survives COPY", async () => {
    const data = texts.map((text, id) => `${id}\t${forCopy(text)}\n`).join("");
    expect(await query(engine, `${TABLE}copy t from stdin;\n${data}\\.\n${ALL}`)).toEqual(expected);
  });

  test("text survives COPY as CSV", async () => {
    const data = texts.map((text, id) => `${forCsv(text)};${id}\n`).join("");
    const copy = "copy t (s, id) from stdin with (format csv, header, delimiter ';');";
    expect(await query(engine, `${TABLE}${copy}\ns;id\n${data}\\.\n${ALL}`)).toEqual(expected);
  });

  test.each([1, 500])("text survives MySQL's INSERT, %i rows at a time", async (size) => {
    const rows = texts.map((text, id) => `(${id},${text === null ? "NULL" : forMysql(text)})`);
    let script = `-- dialect: mysql\n${TABLE}`;
    while (rows.length > 0) script += `INSERT INTO \`t\` VALUES ${rows.splice(0, size).join(",\n")};\n`;
    expect(await query(engine, script + ALL)).toEqual(expected);
  });

  test.each([1, 300])("a blob's raw bytes survive a dump, %i rows at a time", async (size) => {
    const random = new Random(3);
    const byte = () => pick(random, [random.integer(0, 255), 0x5c, 0x41, 0xc3, 0xa9]);
    const blobs = Array.from({ length: 300 }, () => Buffer.from(Array.from({ length: random.integer(0, 12) }, byte)));
    const rows = blobs.map((blob, id) => `(${id},${forMysql(blob.toString("latin1"))})`);
    let dump = "-- MariaDB dump\ncreate table t (id int primary key, b blob);\n";
    while (rows.length > 0) dump += `INSERT INTO \`t\` VALUES ${rows.splice(0, size).join(",")};\n`;
    const script = `${decodeText(Buffer.from(dump, "latin1"), "dump")}select encode(b, 'hex') from t order by id;`;
    expect(await query(engine, script)).toEqual(blobs.map((blob) => [blob.toString("hex")]));
  });

  test("a long INSERT means what a short one does", async () => {
    const rows = Array.from({ length: 400 }, (_, n) => `(${n % 399}, -${n}.5, 'it''s \\', ${n % 2 === 0}, null)`);
    const load = (inserts) => {
      const statements = inserts.map((values) => `insert into t values ${values} on conflict do nothing;`).join("");
      const table = "create table t (id int primary key, n int, s text, b boolean, z int);";
      return query(engine, `${table}${statements}select * from t order by id;`);
    };
    expect(await load([rows.join(", ")])).toEqual(await load(rows));
  });

  test("LOCK TABLES makes others wait until UNLOCK TABLES", async () => {
    const steps = await play(
      engine,
      `${TABLE}lock tables t write;\ninsert into t values (1, 'a'); -- T1\nunlock tables;`,
    );
    expect(steps[2]).toMatchObject({ blocked: true, finishedAt: 3, count: 1 });
  });
});

test("COPY gives defaults to the columns that it omits, and reads bytes' escapes", async () => {
  const script =
    "create table t (id serial, s text);\ncopy t (s) from stdin;\n\\303\\251\\x41\\q\n\\.\nselect * from t;";
  const steps = await play("heap", script);
  expect([steps[1].count, steps[2].rows]).toEqual([1, [["1", "éAq"]]]);
});

test.each([
  ["", "1\ta\n2", "22P04", 'missing data for column "s", in row 2'],
  ["", "1\ta\tb", "22P04", "extra data after last expected column, in row 1"],
  ["", "x\ta", "22P02", "in row 1"],
  ["", "1\t\\377", "22021", "invalid byte sequence"],
  ["csv", '1,"a', "22P04", "unterminated CSV quoted field"],
  ["binary", "", "0A000", "binary format"],
])("COPY %s refuses %j and loads nothing", async (options, data, code, cause) => {
  const steps = await play("heap", `${TABLE}copy t from stdin ${options};\n${data}\n\\.\n${ALL}`);
  expect(steps[1].error).toMatchObject({ code, message: expect.stringContaining(cause) });
  expect(steps[2].rows).toEqual([]);
});

test("any COPY data, and any MySQL words, end in an answer or an error", async () => {
  const random = new Random(5);
  const words = `select insert update delete set show lock tables create drop trigger view into from join on values
    t s id ( ) , . = := @a @@b 1 'x' "y" 0x1 interval day div regexp not as using cast convert group_concat separator
    next value for duplicate key left where limit order by use index status like`.split(/\s+/);
  const garble = () => [
    words[random.integer(0, 9)],
    ...Array.from({ length: random.integer(0, 7) }, () => pick(random, words)),
  ];
  const copy = () => `copy t from stdin ${pick(random, ["", "csv"])};\nx${textFrom(random).replaceAll(".", "")}\n\\.`;
  const statements = Array.from({ length: 3000 }, (_, at) => (at % 10 === 0 ? copy() : `${garble().join(" ")};`));
  for (let at = 0; at < statements.length; at += 100) {
    const script = statements.slice(at, at + 100).filter((sql) => !/^create (\w+ )?trigger/.test(sql));
    const steps = await play("heap", `-- dialect: mysql\n${TABLE}${script.join("\n")}`);
    expect(steps.filter(({ finishedAt }) => finishedAt !== null)).toHaveLength(script.length + 1);
  }
});

test.each([
  [
    "create table t (\n\u00a0\u00a0id int)",
    "a no-break space (U+00A0) stands outside quotes: write a plain space (line 2)",
  ],
  ["select \u2018a\u2019", "a typographic quote (U+2018)"],
  ["select 1 \u2013 2", "a typographic dash (U+2013)"],
  ["select @a := 1", "assigning to a variable inside an expression is not supported"],
  ["update a join b on a.x = b.x set a.n = 1, b.n = 1", "changing several tables in one statement is not supported"],
  ["\\i other.sql", "psql's \\i is not supported"],
])("%j is refused with its cause", async (sql, cause) => {
  expect((await errorOf(sql)).message).toContain(cause);
});

test("MySQL 8's row alias stands for the row that was proposed", async () => {
  const upsert = "insert into t values (1, 'b') as new on duplicate key update s = concat(t.s, new.s);";
  expect(await query("undo", `${TABLE}insert into t values (1, 'a');${upsert}${ALL}`)).toEqual([["ab"]]);
});

test("a view keeps the meaning of group_concat, and || joins text where it cannot be OR", async () => {
  const rows =
    "insert into t select n, n || 'x' from generate_series(1, 2) as n; insert into t values (3, 'y' || 'z');";
  const view = "create view v as select group_concat(s order by id separator '-') from t; select * from v;";
  expect(await query("undo", `-- dialect: mysql\n${TABLE}${rows}${view}`)).toEqual([["1x-2x-yz"]]);
});

test("accounts, logs and psql's listings are passed over", async () => {
  const script = "create user 'a'@'%'; grant all on *.* to a; flush binary logs; flush tables;\n\\dt t*\nselect 1;";
  expect(await query("heap", `-- dialect: mysql\n${script}`)).toEqual([["1"]]);
});
