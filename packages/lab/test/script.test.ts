import { expect, it } from "vitest";
import { decodeText } from "../src/input/read-text.js";
import { parseScript } from "../src/script/parse.js";

const parsed = (text) => parseScript(text).map(({ session, sql, line }) => [line, session, sql]);

it("gives a line's tag to every statement that ends on it", () => {
  expect(
    parsed("-- T9 is prose here\n\nbegin; select\n 1; commit; -- T2 reads\nselect 2 -- T3\n;\nselect 3 -- T4"),
  ).toEqual([
    [3, "main", "begin"],
    [3, "T2", "select\n 1"],
    [4, "T2", "commit"],
    [5, "main", "select 2"],
    [7, "T4", "select 3"],
  ]);
});

it.each([
  "select 'a;--b''c'",
  'select "a;b"',
  "select `a;b`",
  "select E'\\';'",
  "select $x$ $$; $x$",
  "select /* ; /* ; */ ; */ 1",
  "select 'a\n\\set;'",
])("does not split %j", (sql) => {
  expect(parsed(`${sql};`)).toEqual([[1, "main", sql]]);
});

it("keeps an unclosed quote for the parser to report", () => {
  expect(parsed("select 'a; select 2;")).toEqual([[1, "main", "select 'a; select 2;"]]);
});

it.each([
  ["UTF-8 with a mark", Buffer.from("\uFEFFé\r\nx")],
  ["UTF-16", Buffer.from("\uFEFFé\r\nx", "utf16le")],
  ["big-endian UTF-16", Buffer.from("\uFEFFé\rx", "utf16le").swap16()],
])("reads %s", (_name, bytes) => {
  expect(decodeText(bytes, "f")).toBe("é\nx");
});

it("refuses a legacy code page, and names the line", () => {
  expect(() => decodeText(Buffer.from("a\nbé", "latin1"), "f")).toThrow("f:2: this is not valid UTF-8");
});
