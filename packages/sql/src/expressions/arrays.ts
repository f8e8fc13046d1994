/** ARRAY[...], subscripts, and ANY or ALL over an array. */
import { type DataType, elementsOf, isSubarray, type Value } from "@mvcc-lab/core";
import type { A_ArrayExpr, A_Indices, A_Indirection, Node } from "libpg-query";
import { fail, unsupported } from "../errors.js";
import { constant, derived, type Expression, NO_ROW, strict, VARIES } from "../evaluate/expression.js";
import { stackArrays } from "../types/arrays.js";
import { arrayOf, BOOLEAN, describeType, elementOf, INTEGER, TEXT } from "../types/data-types.js";
import { compileOperator } from "./calls.js";
import { coerce, unify } from "./coerce.js";
import { comparisonType, isComparison, membership } from "./comparisons.js";
import type { Scope } from "./scope.js";

/** @param castTo the element type of a cast around it, which then goes for each element */
export function compileArray(node: A_ArrayExpr, scope: Scope, castTo?: DataType): Expression {
  const written = (node.elements ?? []).map((each) =>
    "A_ArrayExpr" in each ? compileArray(each.A_ArrayExpr, scope, castTo) : scope.compile(each),
  );
  if (written.length === 0 && !castTo) {
    fail("indeterminate_datatype", "cannot determine type of empty array: cast it, as in ARRAY[]::integer[]", node);
  }
  const nests = written.some(({ type }) => elementOf(type));
  const items = castTo
    ? written.map((item) => coerce(item, nests ? arrayOf(castTo) : castTo, "explicit", scope, node))
    : unify(written, "ARRAY", scope, node);
  const element = castTo ?? elementOf(items[0].type) ?? items[0].type;
  return derived(arrayOf(element), items, (row) => {
    const values = items.map((item) => item.evaluate(row));
    return nests
      ? stackArrays(
          values.map((value) => (value ?? []) as Value[]),
          element,
        )
      : values;
  });
}

export function compileSubscript(subscripted: A_Indirection, scope: Scope): Expression {
  const steps = (subscripted.indirection ?? []).map((step) =>
    "A_Indices" in step ? step.A_Indices : unsupported("selecting a field of a value", subscripted),
  );
  const from = scope.compile(subscripted.arg as Node);
  const isSlice = steps.some((step) => step.is_slice);
  if (from.type.name === "jsonb" && !isSlice) {
    const key = ({ uidx }: A_Indices) => coerce(scope.compile(uidx as Node), TEXT, "assignment", scope, subscripted);
    const keys = steps.map(key);
    const path = derived(arrayOf(TEXT), keys, (row) => keys.map((each) => each.evaluate(row)));
    return compileOperator("#>", [from, path], scope, subscripted);
  }
  const element =
    elementOf(from.type) ?? fail("datatype_mismatch", `cannot subscript type ${describeType(from.type)}`, subscripted);
  const index = (node: Node | undefined, otherwise: number) =>
    node ? coerce(scope.compile(node), INTEGER, "assignment", scope, subscripted) : constant(INTEGER, otherwise);
  if (isSlice) {
    const bounds = steps.flatMap(({ lidx, uidx }) => [index(lidx, 1), index(uidx, Number.MAX_SAFE_INTEGER)]);
    return strict(arrayOf(element), [from, ...bounds], (array: Value[], ...ends: number[]) =>
      slice(array, ends, element),
    );
  }
  return strict(
    element,
    [from, ...steps.map(({ uidx }) => index(uidx, 0))],
    (array: Value[], ...positions: number[]) => {
      const found = positions.reduce<Value>(
        (level, at, depth) => (depth === 0 || isSubarray(level, element) ? ((level as Value[])[at - 1] ?? null) : null),
        array,
      );
      return isSubarray(found, element) ? null : found;
    },
  );
}

/** @param ends the first and the last position to keep in each dimension */
function slice(array: readonly Value[], [first, last, ...further]: readonly number[], element: DataType): Value[] {
  const kept = array.slice(Math.max(first, 1) - 1, Math.max(last, 0));
  if (further.length === 0) return kept;
  return isSubarray(kept[0], element)
    ? stackArrays(
        kept.map((item) => slice(item as Value[], further, element)),
        element,
      )
    : [];
}

/**
 * @param deciding the outcome for one element that settles the whole: true for ANY, and false for ALL
 * @param apply compiles the operator for one element
 */
export function quantifyArray(
  operator: string,
  deciding: boolean,
  [tested, written]: readonly Expression[],
  apply: (left: Expression, right: Expression) => Expression,
  scope: Scope,
  where: unknown,
): Expression {
  const given = written.untyped
    ? undefined
    : (elementOf(written.type) ?? fail("wrong_object_type", "op ANY/ALL (array) requires array on right side", where));
  const item = given ? constant(given, null) : written;
  const element = isComparison(operator) ? comparisonType(operator, tested, item, where, scope) : (given ?? TEXT);
  const array = coerce(written, arrayOf(element), "implicit", scope, where);
  if (operator === (deciding ? "=" : "<>")) return amongElements(tested, array, deciding, scope);

  const current: Value[] = [null, null];
  const held = (type: DataType, at: number): Expression => ({
    type,
    evaluate: () => current[at],
    varies: VARIES.perRow,
  });
  const test = apply(tested.untyped ? tested : held(tested.type, 0), held(element, 1));
  return derived(BOOLEAN, [tested, array], (row) => {
    current[0] = tested.evaluate(row);
    const values = array.evaluate(row) as Value[] | null;
    let result = values && !deciding;
    for (const value of elementsOf(values ?? [], element)) {
      current[1] = value;
      const outcome = test.evaluate(row);
      if (outcome === deciding) return deciding;
      if (outcome === null) result = null;
    }
    return result;
  });
}

/** `= ANY` and `<> ALL`, which are IN and NOT IN. */
function amongElements(tested: Expression, array: Expression, wanted: boolean, scope: Scope): Expression {
  const type = array.type.element as DataType;
  const sought = coerce(tested, type, "implicit", scope);
  let hashed: Value = null;
  let contains = membership(type, []);
  const found = derived(BOOLEAN, [sought, array], (row) => {
    const values = array.evaluate(row);
    if (values === null) return null;
    if (values !== hashed) [hashed, contains] = [values, membership(type, elementsOf(values as Value[], type))];
    const outcome = contains(sought.evaluate(row));
    return outcome === null ? null : outcome === wanted;
  });
  const { key } = tested;
  if (!wanted || key === undefined || array.varies === VARIES.perRow) return found;
  const values = () => elementsOf((array.evaluate(NO_ROW) ?? []) as Value[], type);
  return { ...found, restrictions: [{ key, type, operator: "in", values }] };
}
