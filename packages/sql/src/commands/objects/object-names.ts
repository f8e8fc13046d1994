/** How DROP and ALTER name their objects. */
import type { Node, ObjectType } from "libpg-query";
import type { ViewKind } from "../../catalog/views.js";
import { names, unwrap } from "../../parse/ast.js";

export const TYPE_OBJECTS: readonly ObjectType[] = ["OBJECT_TYPE", "OBJECT_DOMAIN"];
export const ROUTINE_OBJECTS: readonly ObjectType[] = [
  "OBJECT_FUNCTION",
  "OBJECT_PROCEDURE",
  "OBJECT_ROUTINE",
  "OBJECT_AGGREGATE",
];
export const VIEW_OBJECTS: ReadonlyMap<ObjectType, ViewKind> = new Map([
  ["OBJECT_VIEW", "view"],
  ["OBJECT_MATVIEW", "materialized view"],
  ["OBJECT_FOREIGN_TABLE", "foreign table"],
]);

export function writtenName(node: Node): string[] {
  if ("String" in node) return names([node]);
  if ("TypeName" in node) return names(node.TypeName.names);
  if ("ObjectWithArgs" in node) return names(node.ObjectWithArgs.objname);
  return names(unwrap(node, "List").items);
}
