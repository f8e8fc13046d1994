/** Enums, and the types that are kept as opaque text. */
import type { DataType, Label, Routine } from "@mvcc-lab/core";
import type { AlterEnumStmt, CreateEnumStmt } from "libpg-query";
import { type Destination, movedName } from "../../catalog/renames.js";
import { newName } from "../../catalog/schemas.js";
import { changeType } from "../../catalog/type-changes.js";
import { lookUpType, USER_TYPES, type UserType } from "../../catalog/user-types.js";
import { fail } from "../../errors.js";
import { names } from "../../parse/ast.js";
import type { SessionState } from "../../session/session-state.js";
import { enumType, opaqueType } from "../../types/data-types.js";
import { type Command, schemaCommand } from "../command.js";

const MAX_LABEL_BYTES = 63;

function requireFree({ transaction }: SessionState, name: string): string {
  return USER_TYPES.find(transaction, name) ? fail("duplicate_object", `type "${name}" already exists`) : name;
}

export const newTypeName = (session: SessionState, written: readonly string[]): string =>
  requireFree(session, newName(session, written));

export const requireType = (session: SessionState, written: readonly string[]): UserType =>
  lookUpType(session, written) ?? fail("undefined_object", `type "${written.join(".")}" does not exist`);

function requireNewLabel(labels: readonly { text: string }[], text: string): void {
  if (Buffer.byteLength(text) > MAX_LABEL_BYTES) {
    fail("invalid_parameter_value", `invalid enum label "${text}": it must be ${MAX_LABEL_BYTES} bytes or less`);
  }
  if (labels.some((label) => label.text === text)) fail("duplicate_object", `enum label "${text}" already exists`);
}

export function createEnum({ typeName, vals }: CreateEnumStmt): Command {
  const labels: Label[] = [];
  for (const text of names(vals)) {
    requireNewLabel(labels, text);
    labels.push({ id: labels.length + 1, text });
  }
  return schemaCommand("CREATE TYPE", (session) => {
    const name = newTypeName(session, names(typeName));
    return USER_TYPES.save(session.transaction, name, { name, type: enumType(name, labels) });
  });
}

function changedLabels(labels: readonly Label[], statement: AlterEnumStmt): Label[] {
  const { oldVal, newVal: text = "", newValNeighbor: neighbour, newValIsAfter: isAfter } = statement;
  const placeOf = (label: string) => {
    const at = labels.findIndex((each) => each.text === label);
    return at < 0 ? fail("invalid_parameter_value", `"${label}" is not an existing enum label`) : at;
  };
  const renamed = oldVal === undefined ? undefined : placeOf(oldVal);
  requireNewLabel(labels, text);
  if (renamed !== undefined) return labels.with(renamed, { ...labels[renamed], text });
  const at = neighbour === undefined ? labels.length : placeOf(neighbour) + (isAfter ? 1 : 0);
  return labels.toSpliced(at, 0, { id: labels.length + 1, text });
}

export function alterEnum(statement: AlterEnumStmt): Command {
  const { oldVal: from, newVal: to = "" } = statement;
  return schemaCommand("ALTER TYPE", function* (session) {
    const { name, type } = requireType(session, names(statement.typeName));
    if (!type.labels || type.domain) fail("wrong_object_type", `${name} is not an enum`);
    if (statement.skipIfNewValExists && type.labels.some(({ text }) => text === to)) {
      return session.notice(`enum label "${to}" already exists, skipping`);
    }
    const labels = changedLabels(type.labels, statement);
    const renamedLabel = from === undefined ? undefined : { from, to };
    yield* changeType(session, { name, change: (copy) => ({ ...copy, labels }), renamedLabel });
  });
}

/** A composite, range or base type. A base type is declared twice, first as a shell. */
export function createOpaqueType(written: readonly string[], mayExist = false): Command {
  return schemaCommand("CREATE TYPE", (session) => {
    const name = mayExist ? newName(session, written) : newTypeName(session, written);
    return USER_TYPES.save(session.transaction, name, { name, type: opaqueType(name) });
  });
}

export function moveType(session: SessionState, written: readonly string[], destination: Destination): Routine {
  const { name } = requireType(session, written);
  const to = requireFree(session, movedName(name, destination));
  const change = (copy: DataType) =>
    copy.domain?.name === name ? { ...copy, domain: { ...copy.domain, name: to } } : { ...copy, typeName: to };
  return changeType(session, { name, change, newName: to });
}
