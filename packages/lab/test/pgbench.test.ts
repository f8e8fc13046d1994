import { Random } from "@mvcc-lab/core";
import { describe, expect, it } from "vitest";
import { compileExpression } from "../src/pgbench/expression.js";
import { compileProgram } from "../src/pgbench/program.js";
import { operandText } from "../src/pgbench/values.js";
import { VariableTable } from "../src/pgbench/variables.js";

const scope = (values = []) => ({ values, random: new Random(1) });
const compile = (text) => compileExpression(text, new VariableTable(() => false));
const program = (text, variables = {}) => compileProgram(text, { file: "f", line: 10, spansLines: true }, variables);

describe("expressions", () => {
  it.each([
    ["1 + 2 * 3", "7"],
    ["-7 / 2", "-3"],
    ["7.0 / 2", "3.5"],
    ["double(4) / 8", "0.5"],
    ["-7 % 3", "-1"],
    ["1 << 40 | 5", "1099511627781"],
    ["10 - 3 - 2", "5"],
    ["least(3, 1, 2) + abs(-4)", "5"],
    ["not 1 = 2 and 2 >= 2", "true"],
    ["null + 1 is null", "true"],
    ["false and 1 / 0 = 1", "false"],
    ["case when 1 > 2 then 1 when 2 > 1 then 2 else 3 end", "2"],
  ])("%s is %s", (text, value) => {
    expect(operandText(compile(text)(scope()))).toBe(value);
  });

  it.each([
    ["1 / 0", "division by zero"],
    ["random(5, 1)", "range from 5 to 1 is empty"],
    ["randon(1, 2)", 'did you mean "random"?'],
    ["random(1)", "takes 2 arguments"],
    ["random_zipfian(1, 9, 1)", "from 1.001 to 1000"],
    ["(1 + 2", 'expected ")"'],
    ["4294967296 * 4294967296", "out of range"],
  ])("%s is refused", (text, message) => {
    expect(() => compile(text)(scope())).toThrow(message);
  });
});

describe("distributions", () => {
  const harmonic = Array.from({ length: 10 }, (_, at) => (at + 1) ** -1.5).reduce((sum, each) => sum + each);

  // The share of the value 1 among ten, from each density.
  it.each([
    ["random(1, 10)", 0.1],
    ["random_zipfian(1, 10, 1.5)", 1 / harmonic],
    ["random_exponential(1, 10, 3)", (1 - Math.exp(-0.3)) / (1 - Math.exp(-3))],
    ["random_gaussian(1, 10, 2)", (0.0548 - 0.02275) / 0.9545],
  ])("%s", (text, share) => {
    const [draw, state] = [compile(text), scope()];
    const values = Array.from({ length: 200_000 }, () => draw(state));
    expect([...new Set(values)].sort((a, b) => a - b)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
    expect(values.filter((value) => value === 1).length / values.length).toBeCloseTo(share, 2);
  });
});

describe("programs", () => {
  it("makes parameters of variables, and leaves casts and other text alone", () => {
    const { instructions } = program("\\set id 1\nselect :id::text, :id + :rows, '12:30 :nobody';", { rows: -5 });
    expect(instructions[1].sql).toBe("select $1::text, $1 +  -5, '12:30 :nobody'");
  });

  it("keeps a quoted variable's text as text", () => {
    expect(program("select ':name';", { name: "it's" }).instructions[0].sql).toBe("select 'it''s'");
  });

  it.each([
    ["\\set id 1\n\nselect :idd;", 'f:12: unknown variable ":idd"; did you mean "id"?'],
    ["select 1;\n\\if true\nselect 2;", "f:11: this \\if has no \\endif"],
    ["\\else", "f:10: this \\else has no \\if"],
    ["\\slep 1", 'did you mean "\\sleep"?'],
    ["\\gset", "must follow a query"],
    ["-- nothing", "no statements"],
  ])("refuses %j", (text, message) => {
    expect(() => program(text)).toThrow(message);
  });
});
