// No MySQL 8 runs here, so this holds the text against what its manual allows.
import { parseScript } from "@mvcc-lab/lab";
import { loadParser } from "@mvcc-lab/sql";
import { beforeAll, expect, it } from "vitest";
import { mysqlDriver } from "../src/mysql/server.js";
import { MysqlWriter } from "../src/mysql/writer.js";
import { Translator } from "../src/translation/translator.js";

beforeAll(loadParser);

function sentFor(sql) {
  const translator = new Translator(mysqlDriver, new MysqlWriter("MySQL 8"));
  const lines = parseScript(`create table t (id int primary key, a int, b int); ${sql}`);
  const translations = lines.map((line) => translator.translate({ ...line, place: { file: "a.sql", line: 1 } }));
  return translations.at(-1).statements.join("; ").replaceAll("`", "");
}

it.each([
  ["select a from t where id = 1 for share nowait", /for share nowait$/],
  ["select a from t where id = 1 lock in share mode", /for share$/],
  [
    "delete from t where id = 1 returning a",
    /^select .* for update; select a .* for update; delete t from (?!.*returning)/,
  ],
  ["update t set a = 1 where id in (select max(id) from t)", /^select .* for update; update (?!.*max)/],
  ["update t set a = a + 1, b = a", /set t.b = a, t.a = \(a \+ 1\)/],
  ["create table u (id uuid primary key)", /id char\(36\)/],
  ["create index if not exists i on t (a)", /^alter table t add key i \(a\)$/],
  ["create table u (s citext)", /collate utf8mb4_0900_as_ci/],
  ["select * from information_schema.global_status", /from performance_schema.global_status/],
  ["-- dialect: mysql\ncreate table u (id uuid primary key, host inet6)", /id char\(36\).*host varchar\(43\)/],
  ["alter table t add c int default 5, add d varchar(9) default 'it''s'", /default 5 after.*default '.*s' after/],
  ["create table u (s text default 'a', n int default 1 + 1)", /default \('a'\).*default \(\(1 \+ 1\)\)/],
  ["create table u (ok boolean check (ok))", /check \(\(ok\) <> 0\)/],
  ["create table u (j jsonb); select 1 from u where j = '[1]'", /j as json\) = cast\('\[1\]' as json\)/],
  ["select lpad('a', 3)", /lpad\('a', 3, ' '\)/],
  ["select @@tx_isolation", /^select @@transaction_isolation/],
  ["set tx_isolation = 'SERIALIZABLE'", /^set session transaction_isolation/],
])("writes %s for MySQL 8", (sql, sent) => {
  expect(sentFor(sql)).toMatch(sent);
});

it.each([
  ["insert into t values (1) returning id", "INSERT ... RETURNING"],
  ["update t set a = b, b = a", "assignments that read each other's columns"],
  ["create table u (p int check (p > 0) references t on delete set null)", "a check on a column that a foreign key"],
  ["create sequence s; select nextval('s')", "a sequence"],
  ["set statement_timeout = 100", "max_statement_time"],
  ["set innodb_snapshot_isolation = on", "innodb_snapshot_isolation"],
])("refuses %s for MySQL 8", (sql, cause) => {
  expect(() => sentFor(sql)).toThrow(`refused for MySQL: ${cause}`);
});
