import { didYouMean } from "@mvcc-lab/core";
import { describeExcess, limitOf } from "../input/limits.js";
import { FUNCTIONS } from "./functions.js";
import { BINARY_OPERATORS, PRECEDENCE, UNARY_OPERATORS } from "./operations.js";
import { checkedInteger, Double, isTrue, type Operand, ScriptFault, toBoolean } from "./values.js";
import type { Scope, VariableTable } from "./variables.js";

export type Expression = (scope: Scope) => Operand;

const TOKEN = /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|:?[\p{L}_][\p{L}\d_]*|<<|>>|<=|>=|<>|!=|\S/gu;
const CONSTANTS = new Map<string, Operand>([
  ["true", true],
  ["false", false],
  ["null", null],
]);
const KEYWORDS = new Map([
  ["or", PRECEDENCE.or],
  ["and", PRECEDENCE.and],
  ["is", PRECEDENCE.is],
  ["isnull", PRECEDENCE.is],
  ["notnull", PRECEDENCE.is],
]);
/** It fits in 64 bits only with its minus sign. */
const LEAST_INTEGER = -(2n ** 63n);

/** Compiles the expression of a `\set` or `\if` to a closure. */
export function compileExpression(text: string, variables: VariableTable): Expression {
  const parser = new ExpressionParser(text.match(TOKEN) ?? [], variables);
  const expression = parser.expression(0);
  parser.expect(undefined);
  return expression;
}

/** A precedence-climbing parser. */
class ExpressionParser {
  private position = 0;
  private depth = 0;
  private readonly maxDepth = limitOf("MVCC_LAB_MAX_NESTING");

  constructor(
    private readonly tokens: readonly string[],
    private readonly variables: VariableTable,
  ) {}

  /** Takes operators that bind more tightly than `floor`. */
  expression(floor: number): Expression {
    const outerDepth = this.depth;
    this.deepen();
    let left = this.operand();
    for (; ; this.deepen()) {
      const token = this.peek() ?? "";
      const binary = BINARY_OPERATORS.get(token);
      const precedence = binary?.[0] ?? KEYWORDS.get(token) ?? 0;
      if (precedence <= floor) break;
      this.position++;
      if (binary) left = strict(binary[1], left, this.expression(precedence));
      else if (token === "is") left = this.truthTest(left);
      else if (precedence === PRECEDENCE.is) left = isTest(left, null, token === "notnull");
      else left = logical(token === "or", left, this.expression(precedence));
    }
    this.depth = outerDepth;
    return left;
  }

  /** Undefined expects the end. */
  expect(token: string | undefined): void {
    if (!this.accept(token)) throw this.unexpected(token === undefined ? "an operator" : `"${token}"`);
  }

  /** Each chained operator is a level too, since its closure calls the one before. */
  private deepen(): void {
    if (++this.depth <= this.maxDepth) return;
    throw new ScriptFault(`the expression has ${describeExcess("MVCC_LAB_MAX_NESTING", "levels of nesting")}`);
  }

  private operand(): Expression {
    const token = this.peek() ?? "";
    if (!/^[\p{L}\d_(+~-]|^[.:]./u.test(token)) throw this.unexpected("a value");
    const written = this.tokens[this.position++];
    if (token === "-" && this.accept(String(-LEAST_INTEGER))) return () => LEAST_INTEGER;
    const unary = UNARY_OPERATORS.get(token);
    if (unary) {
      const [apply, inner] = [unary[1], this.expression(unary[0])];
      return (scope) => {
        const value = inner(scope);
        return value === null ? null : apply(value);
      };
    }
    if (token === "(") {
      const inner = this.expression(0);
      this.expect(")");
      return inner;
    }
    if (token === "case") return this.caseBranches();
    if (token.startsWith(":")) return this.variables.reader(written.slice(1));
    if (!/^[\d.]/.test(token) && !CONSTANTS.has(token)) return this.call(token);
    const value = literal(token);
    return () => value;
  }

  private call(name: string): Expression {
    if (!this.accept("(")) throw new ScriptFault(`unexpected "${name}"; a variable is written :${name}`);
    const called = FUNCTIONS.get(name);
    if (!called) throw new ScriptFault(`unknown function "${name}"${didYouMean(name, FUNCTIONS.keys())}`);
    const args: Expression[] = [];
    while (!this.accept(")")) {
      if (args.length > 0 && !this.accept(",")) throw this.unexpected('"," or ")"');
      args.push(this.expression(0));
    }
    const { arity, isSeeded } = called;
    if (isSeeded && args.length + 1 === arity) args.push(this.variables.reader("default_seed"));
    if (args.length !== (arity ?? Math.max(1, args.length))) {
      const expected = arity === undefined ? "1 or more" : isSeeded ? `${arity - 1} or ${arity}` : arity;
      throw new ScriptFault(`${name} takes ${expected} arguments, but has ${args.length}`);
    }
    const values: Operand[] = args.map(() => null);
    return (scope) => {
      for (let at = 0; at < args.length; at++) {
        values[at] = args[at](scope);
        if (values[at] === null) return null;
      }
      return called.call(values, scope.random);
    };
  }

  private caseBranches(): Expression {
    if (this.accept("when")) {
      this.deepen();
      const condition = this.expression(0);
      this.expect("then");
      const [result, otherwise] = [this.expression(0), this.caseBranches()];
      return (scope) => (isTrue(condition(scope)) ? result(scope) : otherwise(scope));
    }
    const otherwise = this.accept("else") ? this.expression(0) : () => null;
    this.expect("end");
    return otherwise;
  }

  private truthTest(tested: Expression): Expression {
    const negated = this.accept("not");
    const expected = CONSTANTS.get(this.peek() ?? "");
    if (expected === undefined) throw this.unexpected("NULL, TRUE or FALSE");
    this.position++;
    return isTest(tested, expected, negated);
  }

  private peek(): string | undefined {
    return this.tokens[this.position]?.toLowerCase();
  }

  private accept(token: string | undefined): boolean {
    if (this.peek() !== token) return false;
    this.position++;
    return true;
  }

  private unexpected(expected: string): ScriptFault {
    const found = this.tokens[this.position];
    return new ScriptFault(`expected ${expected}, but ${found ? `found "${found}"` : "the expression ends"}`);
  }
}

function literal(token: string): Operand {
  const constant = CONSTANTS.get(token);
  if (constant !== undefined) return constant;
  if (/^\d+$/.test(token)) return checkedInteger(BigInt(token));
  const value = Number(token);
  const isLost = value === 0 ? /^[^e]*[1-9]/.test(token) : !Number.isFinite(value);
  if (isLost) throw new ScriptFault(`${token} is out of range for a double`);
  return new Double(value);
}

/** No number IS TRUE or IS FALSE, though it counts as one of them in a condition. */
function isTest(tested: Expression, expected: Operand, negated: boolean): Expression {
  return (scope) => {
    const value = tested(scope);
    return ((toBoolean(value) ?? value) === expected) !== negated;
  };
}

function strict(apply: (left: Operand, right: Operand) => Operand, left: Expression, right: Expression): Expression {
  return (scope) => {
    const first = left(scope);
    const second = right(scope);
    return first === null || second === null ? null : apply(first, second);
  };
}

/** `decisive` is the value of the left side that settles the matter: true for OR, false for AND. */
function logical(decisive: boolean, left: Expression, right: Expression): Expression {
  return (scope) => {
    const first = left(scope);
    if (first === null) return null;
    if (isTrue(first) === decisive) return decisive;
    const second = right(scope);
    return second === null ? null : isTrue(second);
  };
}
