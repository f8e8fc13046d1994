import type { Table } from "@mvcc-lab/core";
import type { RowSource } from "../execute/row-source.js";
import type { Compilation } from "../expressions/compilation.js";
import { Scope } from "../expressions/scope.js";
import { planTextRows } from "./insert.js";
import { finishPlan, type Plan } from "./plan.js";

/** The plan of a COPY: an INSERT of rows of text or null into these positions. */
export const planLoad = (table: Table, positions: readonly number[], rows: RowSource, compilation: Compilation): Plan =>
  finishPlan(planTextRows(table, positions, rows, new Scope(compilation)), "INSERT", compilation);
