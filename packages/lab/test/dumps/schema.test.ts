import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { formatSummary, runWorkload } from "@mvcc-lab/lab";
import { expect, it } from "vitest";
import { cli, scratchFolder } from "../../../../test/support.js";

const POSTGRES = `--
-- PostgreSQL database dump
--
\\restrict abc
SET statement_timeout = 0;
SET transaction_timeout = 0;
SELECT pg_catalog.set_config('search_path', '', false);
\\connect shop
CREATE TABLE public.note (id integer NOT NULL, body text);
CREATE FUNCTION public.wipe() RETURNS trigger LANGUAGE plpgsql AS $$ begin delete from note; end $$;
COPY public.note (id, body) FROM stdin;
1\t:rows
\\.
SELECT pg_catalog.lo_create('16631');
SELECT * FROM pg_catalog.pg_restore_relation_stats('version', '180000'::integer, 'relname', 'note');
ALTER TABLE ONLY public.note ADD CONSTRAINT note_pkey PRIMARY KEY (id);
CREATE TRIGGER wipe AFTER UPDATE ON public.note FOR EACH ROW EXECUTE FUNCTION public.wipe();
\\unrestrict abc
`;

const MYSQL = `/*M!999999\\- enable the sandbox mode */
/*!40014 SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;
CREATE DATABASE /*!32312 IF NOT EXISTS*/ \`shop\` /*!40100 DEFAULT CHARACTER SET utf8mb4 */;
USE \`shop\`;
CREATE TABLE \`note\` (\`id\` int(11) NOT NULL, \`body\` text, PRIMARY KEY (\`id\`)) ENGINE=InnoDB;
LOCK TABLES \`note\` WRITE;
INSERT INTO \`note\` VALUES (1,':rows');
UNLOCK TABLES;
DELIMITER ;;
/*!50003 CREATE*/ /*!50017 DEFINER=\`root\`@\`localhost\`*/ /*!50003 TRIGGER wipe AFTER UPDATE ON note FOR EACH ROW
BEGIN DELETE FROM note; END */;;
DELIMITER ;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;
`;

const workloadWith = (query) => `schema: dump.sql
variables: { rows: 5 }
setup: insert into note values (2, 'b');
events: [{ at: 0s, kind: open-reader }]
clients:
  - transactions: 3
    script: |
      ${query} \\gset
      update note set body = body where id = :id;
`;

it.each([
  ["pg_dump", POSTGRES, 'select note.id from note where length("body") = 5'],
  ["mariadb-dump", MYSQL, 'select note.id from note where length(body) = length("a\\\'b\\nc")'],
])("runs on what %s wrote, says what is left out, and replays alone", async (_, dump, query) => {
  const folder = scratchFolder({ "dump.sql": dump, "w.yaml": workloadWith(query) });
  const result = await runWorkload(join(folder, "w.yaml"), { threads: false });
  for (const { summary, leftOut, events } of result.runs) {
    expect(summary.transactions).toBe(3);
    expect(leftOut).toMatchObject([{ kind: "trigger", name: "wipe" }]);
    expect(events.filter(({ message }) => /reader:|left out/.test(message))).toEqual([]);
  }
  expect(formatSummary(result)).toMatch(/left out: 1 trigger \(wipe on \S*note\)/);

  const saved = join(scratchFolder({ "result.json": JSON.stringify(result) }), "result.json");
  writeFileSync(join(folder, "dump.sql"), "");
  expect(await runWorkload(saved, { threads: false })).toEqual(result);
  const report = cli(["report", saved, "--out", join(folder, "report.html")]);
  expect(report.status).toBe(0);
  expect(readFileSync(join(folder, "report.html"), "utf8")).toContain("The model leaves out 1 trigger");
});

it("names the schema's file and line in an error", async () => {
  const schema = [{ file: "a.sql", sql: "create table t (a int);\ninsert into t\nvalues (nope);" }];
  await expect(runWorkload({ schema, duration: 1 }, { threads: false })).rejects.toThrow(/^a.sql:3: schema on heap/);
  await expect(runWorkload({ schema: "none.sql", duration: 1 })).rejects.toThrow("none.sql: no such file");
});

it("commits a MySQL schema that ends with autocommit off", async () => {
  const schema = [{ file: "a.sql", sql: "set autocommit = 0; create table `t` (a int);" }];
  const clients = [{ transactions: 1, script: "select * from t;" }];
  const { runs } = await runWorkload({ schema, clients }, { threads: false });
  expect(runs.map(({ summary }) => summary.transactions)).toEqual([1, 1]);
});

it("pipes a dump through the shell, whose commands find its tables", () => {
  const { status, stdout } = cli(["shell"], { input: `${MYSQL}\\versions note 1\n` });
  expect([status, stdout]).toEqual([0, expect.stringContaining("(1, :rows) in")]);
});

it("counts a statement that a timeout ends, and goes on", async () => {
  const script = "set idle_in_transaction_session_timeout = 100; begin; select 1;\n\\sleep 1 s\ncommit;";
  const { runs } = await runWorkload({ clients: [{ transactions: 2, script }] }, { threads: false });
  for (const { failures } of runs) expect(failures).toMatchObject([{ count: 2, cause: "server" }]);
});

it("refuses a rate of transaction ids that no server reaches", async () => {
  const workload = { duration: 60, setup: "select 1", background_xid_rate: 1e12 };
  await expect(runWorkload(workload)).rejects.toThrow("at most 1000000000 a second");
});

it("keeps a control character in a name out of CSV", () => {
  const script = "begin isolation level repeatable read; select * from t;\n\\sleep 5 s\ncommit;";
  const workload = { duration: 3, setup: "create table t (a int)", clients: [{ name: "=1\x1b[31m", script }] };
  const file = join(scratchFolder({ "w.json": JSON.stringify(workload) }), "w.json");
  expect(cli(["run", file, "--engine", "heap", "--format", "csv"]).stdout).toContain(",'=1\\u001b[31m,");
});

it("refuses a sleep that no run could see the end of", async () => {
  const clients = [{ transactions: 1, script: "select pg_sleep(1e10);" }];
  await expect(runWorkload({ clients }, { threads: false })).rejects.toThrow("3650d");
});
