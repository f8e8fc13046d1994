import { readFileSync } from "node:fs";
import { join } from "node:path";
import { isComplete, runScript, Shell } from "@mvcc-lab/lab/scripts";
import { ShellThread } from "@mvcc-lab/lab/shell";
import { expect, onTestFinished, test, vi } from "vitest";
import { cli, scratchFolder } from "../../../test/support.js";
import { Conversation } from "../src/shell/conversation.js";
import { History } from "../src/shell/history.js";

const textOf = ({ lines }) => lines.map(({ text }) => text).join("\n");

const SESSION = `create table t (id int primary key, v text);
-- a remark
begin isolation level repeatable read; select * from t where id = 1 for update; -- T1
\\c 2
insert into t
  values (1, 'a; -- T9');
\\locks`;

test.each([
  ["", true],
  ["select 1; -- T1", true],
  ["\\locks", true],
  ["select 1", false],
  ["select 1; select 'next", false],
  ["select ';", false],
  ["select 1; /* ;", false],
])("%j is complete: %s", (text, expected) => {
  expect(isComplete(text)).toBe(expected);
});

test("the status says what each connection is doing on each engine", async () => {
  const shell = await Shell.open();
  expect(shell.enter(`${SESSION}\nselect 1;\nbegin; select 1 / 0 from nowhere; -- T10`, 80).status).toEqual({
    engines: ["heap", "undo"],
    connection: "T2",
    connections: [
      { name: "main", states: ["idle", "idle"] },
      { name: "T1", states: ["in a transaction", "in a transaction"] },
      { name: "T2", states: ["idle", "waiting for T1 (1 queued)"] },
      { name: "T10", states: ["in a failed transaction", "in a transaction"] },
    ],
  });
  expect(textOf(shell.enter("commit; -- T1", 80))).toMatch(/ok +≠ +T2 finishes its insert.*T2 finishes its select/s);
});

test("what is saved replays, and overwrites nothing unasked", async () => {
  const file = join(scratchFolder({ "taken.sql": "mine" }), "taken.sql");
  const shell = await Shell.open();
  shell.enter(SESSION, 80);
  const refusal = shell.enter(`\\save ${file}`, 80);
  expect([refusal.trouble, readFileSync(file, "utf8")]).toEqual(["refused", "mine"]);
  expect(textOf(refusal)).toContain("already exists");

  shell.enter(`\\save! ${file}`, 80);
  expect(readFileSync(file, "utf8")).toContain("-- a remark\n");
  const [, { steps }] = await runScript(readFileSync(file, "utf8"));
  expect(steps.map(({ session, blocked }) => `${session}${blocked ? " waits" : ""}`)).toEqual([
    "main",
    "T1",
    "T1",
    "T2 waits",
    "T2",
  ]);
});

test("a pipe is answered without a screen, up to \\q", () => {
  const { status, stdout } = cli(["shell"], { input: `${SESSION}\r\nselect true\r\n; -- T1\r\n\\q\nselect 2;` });
  expect(status).toBe(0);
  expect(stdout).toMatch(/1 row +≠ +waits for T1\n/);
  expect(stdout).toMatch(/t +≠ +1\nT2> \\q\n$/);
  expect(stdout).not.toContain("\u001b");
});

test.each([
  ["selec 1;\nselect 'é'", 1],
  ["\\c nobody\nselect 'é'", 2],
])("a pipe goes on after %j, and exits with %i", (input, code) => {
  const { status, stdout } = cli(["shell", "--engine", "heap"], { input: Buffer.from(`\uFEFF${input}`, "utf16le") });
  expect([status, stdout.endsWith("    é\n")]).toEqual([code, true]);
});

function converse() {
  const thread = new ShellThread(["heap"]);
  onTestFinished(() => thread.close());
  const file = join(scratchFolder(), "history");
  const onQuit = vi.fn();
  const surroundings = { thread, history: new History(file), width: () => 80, onChange() {}, onQuit };
  const conversation = new Conversation(surroundings, { connection: "main" });
  const press = (name, modifiers = {}) => conversation.press({ name, sequence: "\u001b", ...modifiers });
  const type = (text) => {
    for (const sequence of text) conversation.press({ sequence, name: { "\r": "return", "\n": "enter" }[sequence] });
  };
  const answered = async () => {
    await vi.waitUntil(() => conversation.pending.length === 0, { timeout: 60_000 });
    return textOf({ lines: conversation.told.flat() });
  };
  return { conversation, file, onQuit, press, type, answered };
}

test("the prompt takes a paste, recalls it whole, and edits by character and word", async () => {
  const { conversation, file, press, type, answered } = converse();
  type("select 6 *\r\n7;\r\nselect '👩‍🔬x");
  expect(await answered()).toContain("42");
  press("left");
  press("backspace");
  expect(conversation.editor.text).toBe("select 'x");
  press("up");
  expect(conversation.editor.text).toBe("select 6 *\n7;");
  press("down");
  press("w", { ctrl: true });
  expect(conversation.editor.text).toBe("select ");
  expect(new History(file).entries).toEqual(["select 6 *\n7;"]);
});

test("Ctrl-C drops the input or cancels the statement, and only Ctrl-D on an empty line leaves", async () => {
  const { conversation, onQuit, press, type, answered } = converse();
  type("create table t (id int);\r\\c T1\rbegin; insert into t values (1);\rdrop table t");
  await answered();
  press("d", { ctrl: true });
  press("c", { ctrl: true });
  expect(conversation.editor.text).toBe("");

  type("select count(*) from generate_series(1, 2000000000);\rdrop table t;\r");
  press("c", { ctrl: true });
  type("select id + 41 from t;\r");
  expect(await answered()).toMatch(/cancelled.*T1> select id \+ 41 from t;.*42$/s);
  expect(onQuit).not.toHaveBeenCalled();
  press("d", { ctrl: true });
  await answered();
  expect(onQuit).toHaveBeenCalledOnce();
});
