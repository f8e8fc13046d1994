/** Enums and domains, and the other types of the user's own, whose values are kept as opaque text. */
import type { DataType } from "@mvcc-lab/core";
import type { SessionState } from "../session/session-state.js";
import { ObjectKind } from "./objects.js";
import { lookUp, namespaceOf } from "./schemas.js";

export interface UserType {
  readonly name: string;
  readonly type: DataType;
  /** For a domain over another: that one's name. */
  readonly over?: string;
}

export const USER_TYPES = new ObjectKind<UserType>("type");

export const lookUpType = (
  session: SessionState,
  names: readonly string[],
  mayBeMissing = false,
): UserType | undefined =>
  names.at(-2) === "pg_catalog" ? undefined : lookUp(session, namespaceOf(USER_TYPES), names, mayBeMissing);

export const findUserType = (session: SessionState, names: readonly string[]): DataType | undefined =>
  lookUpType(session, names)?.type;

/** Whether a type is the user's type of this name, or is built from it. */
export const usesType = ({ typeName, domain, element }: DataType, name: string): boolean =>
  typeName === name || domain?.name === name || (element !== undefined && usesType(element, name));
