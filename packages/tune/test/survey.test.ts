import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { studyCommand } from "../src/database/command.js";
import { surveyDatabase } from "../src/database/survey.js";
import { formatSurvey } from "../src/database/text.js";
import { weighEvidence } from "../src/evidence/weigh.js";
import { parseTableName } from "../src/table-name.js";
import { CURRENT, description, fileOf, historyOf, RELEASED, rowsOf, serverFacts } from "./stats-files.js";

const SLOT = { kind: "inactive replication slot", name: "cdc", reach: "catalogs", xidAge: 9e5 };
const EVENTS = { schema: "public", name: "events" };
const drainedTo = (rows) => ({ n_live_tup: rows, reltuples: rows, n_tup_del: 1e6 - rows });
const table = (name, columns = {}, ancestors = []) =>
  rowsOf({
    ...CURRENT,
    relname: name,
    description: description({ name, ancestors }),
    server_facts: serverFacts({ holders: [SLOT] }),
    ...columns,
  });

const ROWS = [
  table("quiet"),
  table("busy", { n_tup_upd: (at) => 60 * at }),
  table("thin", drainedTo(300_000)),
  table("events_1", {}, [EVENTS]),
  table("events_2", drainedTo(1000), [{ schema: "public", name: "events_2026" }, EVENTS]),
  table("old\u001b[2J", { frozenxid_age: 2e9 }),
].flat();

it("ranks the tables by their evidence, with partitions under their parent and the server's findings once", async () => {
  const survey = await surveyDatabase({ statsFile: fileOf(ROWS) });
  expect(survey.tables.map(({ table }) => table.name)).toEqual(["old\u001b[2J", "events", "thin", "busy", "quiet"]);
  expect(survey.tables[1]).toMatchObject({ rows: 1_001_000, partitions: [{ table: { name: "events_2" } }, {}] });
  expect(survey.findings).toMatchObject([{ summary: expect.stringContaining("slot cdc") }]);
  const text = formatSurvey(survey);
  expect(text).toContain("3 of 5 tables in shop need attention");
  expect(text).toMatch(/2 {2}public.events \(2 partitions\).*\n +public.events_2 .* bloat, index bloat\n/);
  expect(text).not.toContain("\u001b");
});

it("studies a partitioned table by its worst leaf", async () => {
  const history = await historyOf(ROWS, { table: { name: "events" } });
  expect(history.facts.table.name).toBe("events_2");
  expect(history.partitioned.leaves.map(({ rows }) => rows)).toEqual([1000, 1e6]);
  const { findings } = weighEvidence(history.facts, history);
  expect(findings.map(({ kind, partition }) => [kind, partition?.name])).toEqual([
    ["held-horizon", undefined],
    ["table-bloat", "events_2"],
    ["index-bloat", "events_2"],
  ]);
});

it("leaves a file of one table to be studied", async () =>
  expect(await surveyDatabase({ statsFile: fileOf(table("only")) })).toBeUndefined());

it("leaves out a table with one sample, but stops at counters that are per step", async () => {
  const released = (relname, columns = {}, count = 10) => rowsOf({ ...RELEASED, relname, ...columns }, count);
  const survey = await surveyDatabase({ statsFile: fileOf([...released("a"), ...released("new", {}, 1)]) });
  expect(survey.unknowns).toContainEqual(expect.stringMatching(/1 table is left out.*"new".*two samples/));
  const stepped = fileOf([...released("a"), ...released("b", { n_tup_upd: (at) => 900 + 300 * (at % 2) })]);
  await expect(surveyDatabase({ statsFile: stepped })).rejects.toThrow("per step");
});

it.each(["plain", "Mixed Case", "a.b", 'say "x"', "it's $(x) `y` \\", "new\nline\u009b'", " edge ", "-x"])(
  "gives a command that names the table %j to a shell",
  (name) => {
    const command = studyCommand({ statsFile: "my stats.csv" }, { name });
    const words = execFileSync("bash", ["-c", `printf '%s\\0' ${command}`], { encoding: "utf8" }).split("\0");
    expect(words.slice(0, 5)).toEqual(["mvcc-lab", "tune", "--stats", "my stats.csv", "--table"]);
    expect(parseTableName(words[5]).name).toBe(name);
  },
);

it.each([
  ["postgres://me:se:c@ret@db:5432/shop", "postgres://me@db:5432/shop"],
  [
    "postgres://me@db:5432/shop?pass%77ord=secret&sslmode=require&sslpassword=secret",
    "'postgres://me@db:5432/shop?sslmode=require'",
  ],
])("keeps the password of %s out of the command", (postgres, url) =>
  expect(studyCommand({ postgres }, EVENTS)).toBe(`mvcc-lab tune --postgres ${url} --table public.events`),
);
