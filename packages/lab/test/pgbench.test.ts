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

  // As pgbench 15 prints them.
  it.each([
    ["int(2.5)", "2"],
    ["int(3.5)", "4"],
    ["int(-2.5)", "-2"],
    ["int(-0.5)", "0"],
    ["int(2.7)", "3"],
    ["int(1e18)", "1000000000000000000"],
    ["5.5 % 2", "0"],
    ["-9223372036854775808", "-9223372036854775808"],
    ["-9223372036854775808 % -1", "0"],
    ["9007199254740991 + 2", "9007199254740993"],
    ["9007199254740993 - 2", "9007199254740991"],
    ["4294967296 * 2147483647", "9223372032559808512"],
    ["9223372036854775807 / 10", "922337203685477580"],
    ["9223372036854775807 % 1000", "807"],
    ["abs(-9007199254740993)", "9007199254740993"],
    ["least(9007199254740993, 9007199254740992)", "9007199254740992"],
    ["greatest(5, 4.5) / 2", "2.5"],
    ["9007199254740993 = 9007199254740992", "false"],
    ["9007199254740993 = 9007199254740992.0", "true"],
    ["1 << 63", "-9223372036854775808"],
    ["1 << 64", "1"],
    ["-1 >> 1", "-1"],
    ["~ 1 + 2", "-4"],
    ["~ 9007199254740991", "-9007199254740992"],
    ["1.0 / 0", "Infinity"],
    ["0.1 + 0.2", "0.3"],
    ["pi()", "3.14159265358979"],
    ["1 is true", "false"],
    ["0.0 is false", "false"],
    ["1 < 2 is true", "true"],
    ["null is not true", "true"],
    ["null isnull", "true"],
    ["1 notnull", "true"],
    ["1 + 1 isnull", "false"],
    ["null or true", "null"],
    ["greatest(1, null)", "null"],
    ["hash(10, 5432)", "-5817877081768721676"],
    ["hash(-1, -1)", "1317380444104773032"],
    ["hash(1.5, 2)", "8628357597987678224"],
    ["hash_fnv1a(10, 5432)", "-7793829335365542153"],
    ["hash_fnv1a(-1, -1)", "9116541788052886162"],
    ["permute(5, 2, 1)", "0"],
    ["permute(5, 1000, 5432)", "46"],
    ["permute(-5, 1000, 5432)", "326"],
    ["permute(7, 1024, -3)", "857"],
    ["permute(7, 1025, 77)", "127"],
    ["permute(123456789, 9223372036854775807, 5432)", "4733797119915472803"],
    ["debug(5432.1)", "5432.1"],
  ])("%s is %s, as in pgbench", (text, value) => {
    expect(operandText(compile(text)(scope())).replace("NULL", "null")).toBe(value);
  });

  it.each([1, 2, 3, 16, 17, 100])("permute leaves no hole among %d values", (size) => {
    const positions = Array.from({ length: size }, (_, at) => at);
    const shuffled = positions.map((at) => compile(`permute(${at}, ${size}, 5)`)(scope()));
    expect(shuffled.sort((a, b) => a - b)).toEqual(positions);
  });

  it("draws every bit of a 63-bit range", () => {
    const [draw, state] = [compile("random(1, 9223372036854775807)"), scope()];
    const values = Array.from({ length: 100 }, () => BigInt(draw(state)));
    expect(values.reduce((all, value) => all | value)).toBe(2n ** 63n - 1n);
  });

  it.each([
    ["9223372036854775808", "out of range"],
    ["9223372036854775807 + 1", "out of range"],
    ["-9223372036854775808 / -1", "out of range"],
    ["int(1e19)", "out of range"],
    ["1e400", "out of range"],
    ["int(sqrt(-1))", "NaN cannot be made an integer"],
    ["5 % 0", "division by zero"],
    ["permute(1, 0, 5)", "must be above 0"],
    ["hash(1, 2, 3)", "takes 1 or 2 arguments"],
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

  it("writes variables into the text where they make up one word", () => {
    const { instructions, slots } = program("\\set a 1\n\\set b 5\nselect :a:b, :a.:b, 0.:b from part_:a;");
    const values = Object.assign([], { [slots.get("a")]: 1, [slots.get("b")]: 5 });
    expect(instructions[2].sql(scope(values))).toBe("select 15, 1.5, 0.5 from part_1");
  });

  it("leaves an array slice alone", () => {
    expect(program("select tags[1:n] from t;").instructions[0].sql).toBe("select tags[1:n] from t");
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
    ["\\setshell x date", "\\setshell is refused"],
    ["select 1;\n\\startpipeline\nselect 2;", "f:11: this \\startpipeline has no \\endpipeline"],
    ["\\endpipeline", "has no \\startpipeline"],
    ["\\startpipeline\nselect 1 as a \\gset\n\\endpipeline", "cannot stand in a pipeline"],
    ["-- nothing", "no statements"],
  ])("refuses %j", (text, message) => {
    expect(() => program(text)).toThrow(message);
  });
});
