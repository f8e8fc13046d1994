/** RENAME TO and SET SCHEMA, for the relations that are not tables or indexes. */
import type { Routine } from "@mvcc-lab/core";
import type { RangeVar } from "libpg-query";
import { fail } from "../errors.js";
import type { SessionState } from "../session/session-state.js";
import { redirectDefaults } from "./dependents.js";
import { bareName, namesOf, schemaOf, storedName } from "./names.js";
import { applyChange } from "./objects.js";
import { findRelation } from "./relations.js";
import { findSequence, isNameTaken, SEQUENCES } from "./sequences.js";
import { redirectViews } from "./view-changes.js";

export interface Destination {
  readonly schema?: string;
  readonly name?: string;
}

export const movedName = (
  stored: string,
  { schema = schemaOf(stored), name = bareName(stored) }: Destination,
): string => storedName(schema, name);

/** Says whether the name was a view's or a sequence's. */
export function* moveViewOrSequence(
  session: SessionState,
  range: RangeVar,
  destination: Destination,
): Routine<boolean> {
  const { transaction } = session;
  const claim = (from: string) => {
    const name = movedName(from, destination);
    return isNameTaken(session, name) ? fail("duplicate_table", `relation "${name}" already exists`) : name;
  };
  const relation = findRelation(session, range);
  if (relation?.kind === "view") {
    const name = claim(relation.name);
    yield* applyChange(transaction, { kind: "create-view", view: { ...relation, name } });
    yield* redirectViews(session, relation.name, name);
    yield* applyChange(transaction, { kind: "drop", relation });
    return true;
  }
  const sequence = relation ? undefined : findSequence(session, namesOf(range));
  if (!sequence) return false;
  const name = claim(sequence.name);
  yield* redirectDefaults(session, sequence.name, name);
  yield* SEQUENCES.drop(transaction, sequence.name);
  yield* SEQUENCES.save(transaction, name, { ...sequence, name });
  return true;
}
