import { Random } from "@mvcc-lab/core";
import { describe, expect, it } from "vitest";
import { decodeText } from "../../src/input/read-text.js";
import { dialectOf } from "../../src/script/dialect.js";
import { isComplete, parseScript } from "../../src/script/parse.js";

const statements = (text, syntax) => parseScript(text, "main", syntax).map(({ sql }) => sql.replace(/\s+/g, " "));

describe("a routine is one statement", () => {
  it.each([
    ["postgres", "create function f() returns int begin atomic select case when true then 1 end; select 2; end"],
    ["postgres", "create function f(begin date) returns int as $$ begin return 1; end $$ language plpgsql"],
    ["postgres", "create rule r as on delete to t do also (delete from a; delete from b)"],
    ["postgres", "create trigger g after insert on t for each row execute function f()"],
    ["mysql", "create trigger g after insert on t for each row set new.end = if(new.a, 1, 2)"],
    ["mysql", "create trigger g after insert on t for each row if new.a then delete from b; delete from c; end if"],
    ["mysql", "create definer=`a`@`%` procedure p() begin set end = 1; select 'end;'; begin delete from b; end; end"],
    ["mysql", "create procedure p() l: begin repeat set @a = repeat('x', 2); until @a end repeat; leave l; end l"],
    ["mysql", "create procedure p() begin case @a when 1 then drop table if exists t; else do 1; end case; end"],
    ["mysql", "create event e on schedule every 1 day do begin while 1 do delete from t; end while; end"],
  ])("%s: %s", (syntax, sql) => {
    expect(statements(`${sql};\nselect 1;`, syntax)).toEqual([sql, "select 1"]);
  });

  it("says so when a body never ends", () => {
    const [routine, ...rest] = parseScript("create procedure p() begin delete from t;\nselect 1;", "main", "mysql");
    expect(routine.fault).toMatch(/has no end/);
    expect(rest).toEqual([]);
  });
});

it("follows DELIMITER, and still splits other statements at their semicolons", () => {
  const text =
    "DELIMITER $$\ncreate function f() returns int begin return 1; end$$\ndo 1; do '$$'$$\ndelimiter ;\ndo 3;";
  expect(statements(text)).toEqual(["create function f() returns int begin return 1; end", "do 1", "do '$$'", "do 3"]);
});

it("opens the versioned comments that MariaDB would, and keeps the lines", () => {
  const text =
    "/*M!999999\\- sandbox */\n# it's\n/*!40101 SET a=1 */; --it's\nselect /*!80016 1,\n*/ /*M!100100 2, */ 3--4;";
  expect(parseScript(text).map(({ line, sql }) => [line, sql.replace(/ +/g, " ")])).toEqual([
    [3, "SET a=1"],
    [4, "select \n 2, 3--4"],
  ]);
});

it("keeps COPY's data apart, whatever it holds", () => {
  const data = "1\tit's; -- T2\n\\\\.\t/*\n";
  expect(parseScript(`copy "a;b" from stdin; -- T1\n${data}\\.\nselect 1;`)).toEqual([
    { session: "T1", line: 1, sql: 'copy "a;b" from stdin', data },
    { session: "main", line: 5, sql: "select 1" },
  ]);
});

it.each([
  ["copy t from stdin;\n1", false],
  ["copy t from stdin;\n1\n\\.", true],
  ["delimiter //\nselect 1//", false],
  ["insert into `t` values ('a\\'b');", true],
])("%j is complete: %s", (text, expected) => {
  expect(isComplete(text)).toBe(expected);
});

describe("the dialect", () => {
  it.each([
    ["--\n-- PostgreSQL database dump\n--\n", "postgres"],
    ["-- MySQL dump 10.13\nselect 1;", "mysql"],
    ["-- dialect: mysql\nselect 1::int;", "mysql"],
    ["/*!40101 SET NAMES utf8 */;", "mysql"],
    ["# a note\ncreate table t (a int);", "mysql"],
    ["use shop; select 1;", "mysql"],
    ["create table t (a enum('x'));", "mysql"],
    ["insert into `t` values ('it\\'s');", "mysql"],
    ["create table t (a int auto_increment references b (a));", "mysql"],
    ['create table `t` (a int auto_increment) engine=InnoDB; select "a" from t;', undefined],
    ["select `a`, '\\x00'::bytea, 'C:\\new' /*! + 1 */ from t;", undefined],
    ["select 'C:\\', 'lock tables'; -- use x; /*!40101 */", undefined],
    ["insert into `t` values ('C:\\new'), ('C:\\'), ('a\\''b');", undefined],
    ["select `a`, E'\\n' from t;", undefined],
    ["create type m as enum ('a'); select 1\n# 2;", undefined],
  ])("of %j is %s", (text, expected) => {
    expect(dialectOf(text)).toBe(expected);
  });

  it("of a schema is MySQL's by any spelling, and a client's follows unless it shows otherwise", () => {
    expect(dialectOf("create table t (a tinyint);", { isSchema: true })).toBe("mysql");
    expect(dialectOf('select "a";', { otherwise: "mysql" })).toBe("mysql");
    expect(dialectOf("select 1::int;", { otherwise: "mysql" })).toBe(undefined);
  });

  it("can be stated", () => {
    expect(dialectOf("use shop;", { stated: "postgres" })).toBe("postgres");
    expect(() => dialectOf("", { stated: "oracle" })).toThrow('unknown dialect "oracle"');
  });
});

it("reads pg_dump's declared encoding, and names a packed file", () => {
  expect(decodeText(Buffer.from("SET client_encoding = 'LATIN1';\né", "latin1"), "f")).toMatch(/é$/);
  expect(() => decodeText(Buffer.from("PGDMP\x01"), "f")).toThrow("pg_restore");
  expect(() => decodeText(Buffer.from([0x1f, 0x8b, 8]), "f")).toThrow("gzip");
});

it("splits any text, into pieces whose lines lie within it", () => {
  const parts = [..."';\"`\\#$\n ()", "--", "/*", "*/", "/*!", "delimiter ", "copy t from stdin", "\\.", "E'"];
  parts.push("create procedure p ", "begin ", "end ", "if ", "x");
  const random = new Random(1);
  for (let round = 0; round < 3000; round++) {
    const text = Array.from({ length: 14 }, () => parts[random.integer(0, parts.length - 1)]).join("");
    for (const syntax of ["mysql", undefined]) {
      const lines = parseScript(text, "main", syntax).map(({ line }) => line);
      expect(lines, text).toEqual(lines.toSorted((a, b) => a - b).filter((line) => line <= text.split("\n").length));
    }
  }
});
