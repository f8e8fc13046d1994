/** No server is told of partitions. A schema file may have them, as long as no statement that is sent needs them. */
import type { TableDefinition } from "@mvcc-lab/core";
import { namesOf } from "@mvcc-lab/sql/syntax";
import type { RangeVar } from "libpg-query";
import { type Context, LACKING } from "../contracts/writer.js";
import type { AdmittedStatement } from "../guard/admit.js";
import { refuseUnlisted } from "../guard/refusals.js";
import type { Effects, TableEffect } from "../model/effects.js";
import type { Understudy } from "../model/understudy.js";
import type { TableShape } from "../model/watch.js";

export const isPartitioned = (table: TableDefinition | undefined): boolean =>
  table?.partitioning !== undefined || table?.partitionOf !== undefined;

const refersToPartitions = (shape: TableShape | undefined): boolean =>
  shape?.definition.foreignKeys?.some((key) => key.partitioned) ?? false;

function relationsIn(part: unknown): RangeVar[] {
  if (typeof part !== "object" || part === null) return [];
  return "relname" in part ? [part as RangeVar] : Object.values(part).flatMap(relationsIn);
}

export function refusePartitions(
  { node, mysql }: AdmittedStatement,
  model: Understudy,
  session: string | undefined,
): void {
  if (mysql.table?.partitioning || mysql.table?.partitionChange) refuseUnlisted("a statement on partitions");
  if (!model.hasPartitions) return;
  for (const range of relationsIn(node)) {
    const stored = model.resolve(namesOf(range), session);
    if (isPartitioned(model.table(stored ?? "")?.definition))
      refuseUnlisted(`a statement on the partitioned ${stored}`);
  }
}

/** What is left of a schema's statement without the partitions. Undefined if it has to do with none. */
export function withoutPartitions(effects: Effects, context: Context): Effects | undefined {
  const { model } = context;
  const isUnsent = ({ before, after }: TableEffect) =>
    isPartitioned(before?.definition) || isPartitioned(after?.definition);
  const isSent = (table: string) => !isPartitioned(model.table(table)?.definition);
  const { tables, restarts, emptied } = effects;
  const named = [...emptied, ...restarts.map(({ table }) => table)];
  if (named.every(isSent) && !tables.some((each) => isUnsent(each) || refersToPartitions(each.after))) return undefined;
  for (const { after } of tables) {
    const { name, partitioning, partitionOf, foreignKeys = [] } = after?.definition ?? {};
    if (partitioning && !partitionOf) context.remark(LACKING, `the partitioned table ${name}`);
    for (const key of foreignKeys) if (key.partitioned) context.remark(LACKING, `the foreign key ${key.name}`);
  }
  const plain = (shape: TableShape | undefined) =>
    shape && {
      ...shape,
      definition: { ...shape.definition, foreignKeys: shape.definition.foreignKeys?.filter((key) => !key.partitioned) },
    };
  return {
    ...effects,
    tables: tables
      .filter((each) => !isUnsent(each))
      .map((each) => ({ ...each, before: plain(each.before), after: plain(each.after) })),
    restarts: restarts.filter(({ table }) => isSent(table)),
    emptied: emptied.filter(isSent),
  };
}
