import { didYouMean } from "@mvcc-lab/core";
import { describeExcess, limitOf } from "../input/limits.js";
import { BINARY_OPERATORS, FUNCTIONS, PRECEDENCE, UNARY_OPERATORS } from "./operations.js";
import { checkedInteger, Double, isTrue, type Operand, ScriptFault } from "./values.js";
import type { Scope, VariableTable } from "./variables.js";

export type Expression = (scope: Scope) => Operand;

const TOKEN = /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|:?[\p{L}_][\p{L}\d_]*|<<|>>|<=|>=|<>|!=|\S/gu;
const CONSTANTS = new Map<string, Operand>([
  ["true", true],
  ["false", false],
  ["null", null],
]);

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
      const keyword = token === "or" || token === "and" || token === "is" ? PRECEDENCE[token] : 0;
      const precedence = binary?.[0] ?? keyword;
      if (precedence <= floor) break;
      this.position++;
      if (binary) left = strict(binary[1], left, this.expression(precedence));
      else if (token === "is") left = this.truthTest(left);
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
    if (args.length !== (called.arity ?? Math.max(1, args.length))) {
      throw new ScriptFault(`${name} takes ${called.arity ?? "1 or more"} arguments, but has ${args.length}`);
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
    return (scope) => {
      const value = tested(scope);
      return (value === null || expected === null ? value === expected : isTrue(value) === expected) !== negated;
    };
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
  return /^\d+$/.test(token) ? checkedInteger(Number(token)) : new Double(Number(token));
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
