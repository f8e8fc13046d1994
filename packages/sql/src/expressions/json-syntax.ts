/** The JSON functions to which the SQL standard gives a syntax of their own. */
import { parseJson } from "@mvcc-lab/core";
import type { JsonIsPredicate, JsonOutput, JsonValueExpr, Node } from "libpg-query";
import { unsupported } from "../errors.js";
import { type Expression, strict } from "../evaluate/expression.js";
import { only, unwrap, unwrapAll } from "../parse/ast.js";
import { BOOLEAN, TEXT } from "../types/data-types.js";
import { isContainer, isJson } from "../types/json.js";
import { callFunction } from "./calls.js";
import { coerce, resolveIn } from "./coerce.js";
import type { Scope } from "./scope.js";

/** Undefined for any other node. */
export function compileJsonSyntax(node: Node, scope: Scope): Expression | undefined {
  const value = (written: JsonValueExpr | undefined) => scope.compile(written?.raw_expr as Node);
  const returning = (result: Expression, output: JsonOutput | undefined) =>
    output?.typeName ? coerce(result, resolveIn(output.typeName, scope), "explicit", scope, node) : result;
  if ("JsonIsPredicate" in node) return compileJsonTest(node.JsonIsPredicate, scope);
  if ("JsonArrayConstructor" in node) {
    const { exprs, output, absent_on_null: dropsNulls } = node.JsonArrayConstructor;
    const name = dropsNulls && scope.compilation.syntax !== "mysql" ? "json_array_without_nulls" : "json_array";
    return returning(callFunction(name, unwrapAll(exprs, "JsonValueExpr").map(value), scope, node), output);
  }
  if ("JsonObjectConstructor" in node) {
    only(node.JsonObjectConstructor, "exprs", "output");
    const { exprs = [], output } = node.JsonObjectConstructor;
    const args = exprs
      .map((each) => unwrap(each, "JsonKeyValue"))
      .flatMap((pair) => [scope.compile(pair.key as Node), value(pair.value)]);
    const name = args.some(({ type }) => type.name === "jsonb") ? "jsonb_build_object" : "json_build_object";
    return returning(callFunction(name, args, scope, node), output);
  }
  if (!("JsonFuncExpr" in node)) return undefined;
  const { op, context_item: document, pathspec, output } = node.JsonFuncExpr;
  if (op !== "JSON_VALUE_OP") unsupported(String(op).replace("_OP", "()"), node);
  only(node.JsonFuncExpr, "op", "context_item", "pathspec", "output", "wrapper", "quotes");
  return returning(callFunction("json_value", [value(document), scope.compile(pathspec as Node)], scope, node), output);
}

function compileJsonTest(test: JsonIsPredicate, scope: Scope): Expression {
  only(test, "expr", "format", "item_type");
  const kind = test.item_type?.replace("JS_TYPE_", "").toLowerCase();
  return strict(
    BOOLEAN,
    [coerce(scope.compile(test.expr as Node), TEXT, "assignment", scope, test)],
    (text: string) => {
      if (!isJson(text)) return false;
      return kind === "any" || (kind === "scalar" ? !isContainer(parseJson(text)) : parseJson(text).kind === kind);
    },
  );
}
