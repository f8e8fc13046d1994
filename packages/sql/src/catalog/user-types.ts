/** Enums and domains, and the other types of the user's own, whose values are kept as opaque text. */
import type { DataType } from "@mvcc-lab/core";
import type { SessionState } from "../session/session-state.js";
import { ObjectKind } from "./objects.js";
import { lookUp, namespaceOf } from "./schemas.js";

export const USER_TYPES = new ObjectKind<DataType>("type");

export const findUserType = (session: SessionState, names: readonly string[]): DataType | undefined =>
  names.at(-2) === "pg_catalog" ? undefined : lookUp(session, namespaceOf(USER_TYPES), names);
