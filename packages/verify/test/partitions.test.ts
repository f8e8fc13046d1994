import { parseScript } from "@mvcc-lab/lab";
import { loadParser } from "@mvcc-lab/sql";
import { beforeAll, expect, it } from "vitest";
import { mysqlDriver } from "../src/mysql/server.js";
import { MysqlWriter } from "../src/mysql/writer.js";
import { Translator } from "../src/translation/translator.js";

beforeAll(loadParser);

const SCHEMA = `create table event (id int primary key) partition by hash (id);
  create table part partition of event for values with (modulus 1, remainder 0);
  create index on event (id); insert into event values (1);
  create table note (id int primary key, event int references event); insert into note values (1, 1);`;

function start() {
  const translator = new Translator(mysqlDriver, new MysqlWriter("MySQL 8"));
  const send = (sql, inSchema = false) =>
    parseScript(sql)
      .flatMap((line) => translator.translate({ ...line, inSchema, place: { file: "a.sql", line: 1 } }).statements)
      .join("; ");
  return { send, sent: send(SCHEMA, true) };
}

it("sends a schema without its partitions, and the keys that refer to them", () => {
  const { sent } = start();
  expect(sent).toMatch(/create table `note`.*insert into `note`/);
  expect(sent).not.toMatch(/(table|into|references) `(event|part)`/);
});

it.each([
  ["select * from note join event using (id)", "the partitioned event"],
  ["delete from part", "the partitioned part"],
  ["copy event from stdin;\n2\n\\.\n", "COPY into a partitioned table"],
  ["create table t (a int) partition by key (a) partitions 2", "a statement on partitions"],
  ["alter table note drop partition p0", "a statement on partitions"],
  ["alter table note attach partition part default", "ATTACH PARTITION"],
])("refuses %s", (sql, cause) => {
  expect(() => start().send(sql)).toThrow(cause);
});
