/**
 * Schemas and the search path. A schema needs no CREATE SCHEMA, and a bare name that is nowhere on the path means the
 * one object of that name, so that a client finds the tables of a dump without being told its schema.
 */
import type { SessionState } from "../session/session-state.js";
import { bareName, DEFAULT_SCHEMA, schemaOf, storedName } from "./names.js";
import { ObjectKind } from "./objects.js";

export const SCHEMAS = new ObjectKind<{ readonly name: string }>("schema");

export const isDeclared = ({ transaction }: SessionState, schema: string): boolean =>
  schema === DEFAULT_SCHEMA || SCHEMAS.find(transaction, schema) !== undefined;

/** Where a new object goes if its name has no schema. */
export function currentSchema(session: SessionState): string {
  const path = session.searchPath;
  return path.find((schema) => isDeclared(session, schema)) ?? path[0] ?? DEFAULT_SCHEMA;
}

/** The stored name for an object that is being created. */
export const newName = (session: SessionState, names: readonly string[]): string =>
  storedName(names.at(-2) ?? currentSchema(session), names[names.length - 1]);

/** Objects whose names must differ from each other's. */
export interface Namespace<Found> {
  find(session: SessionState, stored: string): Found | undefined;
  storedNames(session: SessionState): string[];
}

export const namespaceOf = <Found>(kind: ObjectKind<Found>): Namespace<Found> => ({
  find: ({ transaction }, stored) => kind.find(transaction, stored),
  storedNames: ({ transaction }) => kind.names(transaction),
});

export function findOnPath<Found>(
  session: SessionState,
  namespace: Namespace<Found>,
  names: readonly string[],
): Found | undefined {
  // A dump empties the path, and a script may go on after it.
  const path = session.searchPath.length > 0 ? session.searchPath : [DEFAULT_SCHEMA];
  for (const schema of names.length > 1 ? [names[names.length - 2]] : path) {
    const found = namespace.find(session, storedName(schema, names[names.length - 1]));
    if (found) return found;
  }
  return undefined;
}

/** @param staysOnPath for a statement, such as one with IF EXISTS, that must not take another schema's object for its own */
export function lookUp<Found>(
  session: SessionState,
  namespace: Namespace<Found>,
  names: readonly string[],
  staysOnPath = false,
): Found | undefined {
  const found = findOnPath(session, namespace, names);
  if (found) return found;
  const name = names[names.length - 1];
  const [only, another] = namespace.storedNames(session).filter((each) => each === name || bareName(each) === name);
  if (only === undefined || another !== undefined) return undefined;
  if (names.length === 1 && !staysOnPath) return namespace.find(session, only);
  // Beyond that, only a schema that was never created is the same as `public`.
  const schemas = [names.at(-2) ?? currentSchema(session), schemaOf(only)];
  const isAlias = schemas.every((schema) => schema === DEFAULT_SCHEMA || !isDeclared(session, schema));
  return isAlias && schemas.includes(DEFAULT_SCHEMA) ? namespace.find(session, only) : undefined;
}
