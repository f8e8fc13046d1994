/** Enums and domains. */
import type { DataType } from "@mvcc-lab/core";
import type { SessionState } from "../session/session-state.js";
import { ObjectKind } from "./objects.js";

const USER_TYPES = new ObjectKind<DataType>("type");

export const findUserType = ({ transaction }: SessionState, names: readonly string[]): DataType | undefined =>
  USER_TYPES.find(transaction, names[names.length - 1]);
