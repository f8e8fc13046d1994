import { formatTranscripts, listLessons, readScript, runScript } from "@mvcc-lab/lab/scripts";
import stringWidth from "string-width";
import { expect, test } from "vitest";
import { cli, scratchFolder } from "../../../../test/support.js";

const WIDTH = 80;

test.each(listLessons().map(({ name }) => name))("the lesson %s reads as its golden file", async (name) => {
  const script = readScript(name);
  const results = await runScript(script);
  const text = formatTranscripts(results, WIDTH, script);
  const steps = results.flatMap((result) => result.steps);
  expect(steps.filter(({ error, finishedAt }) => error?.invalid || finishedAt === null)).toEqual([]);
  expect(text.split("\n").filter((line) => stringWidth(line) > WIDTH)).toEqual([]);
  await expect(text).toMatchFileSnapshot(`golden/${name}.txt`);
});

test("a lesson is played by name, unless a file has that name", () => {
  const { status, stdout } = cli(["sql", "hint-bits", "hot"], { cwd: scratchFolder({ hot: "select 42;" }) });
  expect(status).toBe(0);
  expect(stdout).toContain("-- The first reader looks each xmin up");
  expect(stdout).toContain("== hot\nmain> select 42;");
});

test("a misspelt lesson is suggested", () => {
  expect(() => readScript("write-skwe")).toThrow('write-skwe: no such file or lesson; did you mean "write-skew"?');
});

test("list names the fourteen lessons", () => {
  expect(JSON.parse(cli(["list", "--format", "json"]).stdout).lessons).toHaveLength(14);
});
