import type { DataType, Inspection } from "@mvcc-lab/core";
import type { SelectStmt } from "libpg-query";
import { findUserType } from "../catalog/user-types.js";
import { Compilation, type ParameterKind, type Query } from "../expressions/compilation.js";
import type { Scope } from "../expressions/scope.js";
import type { SessionState } from "../session/session-state.js";
import { planQuery } from "./plan.js";

/** The compilation of a statement that a session runs. */
export class StatementCompilation extends Compilation {
  constructor(
    readonly session: SessionState,
    parameterKinds?: readonly ParameterKind[],
  ) {
    super(parameterKinds);
  }

  get inspection(): Inspection {
    return this.session.engine.inspection;
  }

  findUserType(names: readonly string[]): DataType | undefined {
    return findUserType(this.session, names);
  }

  planQuery(select: SelectStmt, outer?: Scope): Query {
    return planQuery(select, this, outer);
  }
}
