/** A new partition's bound: read from its statement, and held against those of the others. */
import type { DataType, PartitionBound, RangeEdge } from "@mvcc-lab/core";
import type { Node, PartitionBoundSpec } from "libpg-query";
import { fail } from "../../errors.js";
import { NO_ROW } from "../../evaluate/expression.js";
import { coerceToColumn } from "../../expressions/coerce.js";
import type { Compilation } from "../../expressions/compilation.js";
import { Scope } from "../../expressions/scope.js";
import { findAll, lastName } from "../../parse/ast.js";
import { type Point, readBound, storeValue } from "../../plan/partitions/bounds.js";
import type { Member, Scheme } from "../../plan/partitions/scheme.js";

export function boundValue(node: Node, type: DataType, compilation: Compilation): string | null {
  if (findAll(node, "SubLink").length + findAll(node, "ColumnRef").length > 0) {
    fail("feature_not_supported", "cannot use a subquery or a column in a partition bound", node);
  }
  const scope = new Scope(compilation);
  const value = coerceToColumn(scope.compile(node), { name: "partition key", type }, scope, node).evaluate(NO_ROW);
  return value === null ? null : storeValue(type, value);
}

export function rangeEdges(nodes: readonly Node[], types: readonly DataType[], compilation: Compilation): RangeEdge[] {
  if (nodes.length !== types.length) {
    fail("invalid_table_definition", "a range bound must have exactly one value per partitioning column", nodes);
  }
  return nodes.map((node, at) => {
    const word = "ColumnRef" in node ? lastName(node.ColumnRef.fields) : "";
    if (/^m(in|ax)value$/.test(word)) return word === "minvalue" ? -1 : 1;
    return (
      boundValue(node, types[at], compilation) ??
      fail("invalid_object_definition", "cannot specify NULL in range bound", node)
    );
  });
}

/** PostgreSQL's FOR VALUES. */
export function readBoundSpec(
  spec: PartitionBoundSpec,
  { partitioning, types }: Scheme,
  compilation: Compilation,
): PartitionBound {
  const { method, lacking } = partitioning;
  const { is_default: isDefault, strategy, listdatums = [], lowerdatums = [], upperdatums = [] } = spec;
  if (isDefault && method === "hash")
    fail("invalid_table_definition", "a hash-partitioned table may not have a default partition");
  if (isDefault || lacking) return { kind: "default" };
  if (strategy !== method[0])
    fail("invalid_table_definition", `invalid bound specification for a ${method} partition`, spec);
  if (method === "list")
    return { kind: "list", keys: listdatums.map((node) => [boundValue(node, types[0], compilation)]) };
  if (method === "range") {
    const [from, to] = [lowerdatums, upperdatums].map((nodes) => rangeEdges(nodes, types, compilation));
    if (
      [from, to].some((edges) => edges.some((edge, at) => typeof edges[at - 1] === "number" && edge !== edges[at - 1]))
    ) {
      fail("datatype_mismatch", "every bound following MINVALUE or MAXVALUE must be the same", spec);
    }
    return { kind: "range", from, to };
  }
  const { modulus = 0, remainder = 0 } = spec;
  if (remainder >= modulus)
    fail("invalid_table_definition", "remainder for hash partition must be less than modulus", spec);
  return { kind: "hash", modulus, remainder };
}

export function requireRoom(name: string, bound: PartitionBound, scheme: Scheme): void {
  const { order, types, members, partitioning } = scheme;
  const { from, to, listed = [] } = readBound(bound, types);
  if (from && to && order(from, to) >= 0)
    fail("invalid_object_definition", `empty range bound specified for partition "${name}"`);
  const overlaps = (other: Member): boolean => {
    if (bound.kind !== other.bound.kind) return false;
    if (from && to) return order(from, other.to as Point) < 0 && order(other.from as Point, to) < 0;
    if (bound.kind !== "hash" || other.bound.kind !== "hash") {
      return bound.kind === "default" || listed.some((key) => scheme.place(key) === other);
    }
    const [least, most] = [bound.modulus, other.bound.modulus].sort((left, right) => left - right);
    if (most % least !== 0)
      fail("invalid_object_definition", "every hash partition modulus must be a factor of the next larger modulus");
    return bound.remainder % least === other.bound.remainder % least;
  };
  const rival = partitioning.lacking ? undefined : members.find(overlaps);
  if (rival)
    fail("invalid_object_definition", `partition "${name}" would overlap partition "${rival.table.definition.name}"`);
}
