import type { CreateExtensionStmt, DefineStmt, Node } from "libpg-query";
import { namesOf } from "../../catalog/names.js";
import { ROUTINES, type StoredRoutine } from "../../catalog/routines.js";
import { newName } from "../../catalog/schemas.js";
import { names } from "../../parse/ast.js";
import { type Command, type Commands, immediate, schemaCommand } from "../command.js";
import { TABLE_COMMANDS } from "../tables/commands.js";
import { alterOther, rename, setSchema } from "./alter.js";
import { alterDomain, createDomain } from "./domains.js";
import { drop } from "./drop.js";
import { LEFT_OUT_COMMANDS } from "./left-out.js";
import { PASSED_OVER_COMMANDS, passOver } from "./passed-over.js";
import { createSchema } from "./schemas.js";
import { alterSequence, createSequence } from "./sequences.js";
import { alterEnum, createEnum, createOpaqueType } from "./types.js";
import { createForeignTable, createMaterializedView, createView } from "./views.js";

function createRoutine(kind: StoredRoutine["kind"], written: readonly Node[] | undefined): Command {
  return schemaCommand(`CREATE ${kind.toUpperCase()}`, (session) => {
    const name = newName(session, names(written));
    session.notice("stored functions and procedures never run: a statement that calls one is refused");
    return ROUTINES.save(session.transaction, name, { name, kind });
  });
}

function define({ kind, defnames }: DefineStmt): Command | undefined {
  if (kind === "OBJECT_AGGREGATE") return createRoutine("aggregate", defnames);
  return kind === "OBJECT_TYPE" ? createOpaqueType(names(defnames), true) : passOver(kind);
}

/** Those whose types, or functions for a column's default, are built in. */
const BUILT_IN_EXTENSIONS = ["plpgsql", "uuid-ossp", "pgcrypto", "citext"];

function createExtension({ extname = "" }: CreateExtensionStmt): Command {
  return immediate(({ engine, notice }) => {
    if ([...engine.inspection.extensions, ...BUILT_IN_EXTENSIONS].includes(extname)) return;
    notice(
      `this engine lacks the extension ${extname}: its types are kept as opaque text, and its functions are refused`,
    );
  });
}

export const OBJECT_COMMANDS: Commands = {
  ...PASSED_OVER_COMMANDS,
  ...LEFT_OUT_COMMANDS,
  CreateSchemaStmt: (statement, parsed) => createSchema(statement, parsed, [OBJECT_COMMANDS, TABLE_COMMANDS]),
  CreateExtensionStmt: createExtension,
  ViewStmt: createView,
  CreateTableAsStmt: (statement, { text }) =>
    statement.objtype === "OBJECT_MATVIEW" ? createMaterializedView(statement, text) : undefined,
  CreateForeignTableStmt: createForeignTable,
  CreateSeqStmt: createSequence,
  AlterSeqStmt: alterSequence,
  CreateEnumStmt: createEnum,
  AlterEnumStmt: alterEnum,
  CreateDomainStmt: (statement, { text }) => createDomain(statement, text),
  AlterDomainStmt: (statement, { text }) => alterDomain(statement, text),
  CompositeTypeStmt: ({ typevar = {} }) => createOpaqueType(namesOf(typevar)),
  CreateRangeStmt: ({ typeName }) => createOpaqueType(names(typeName), true),
  CreateFunctionStmt: ({ is_procedure, funcname }) => createRoutine(is_procedure ? "procedure" : "function", funcname),
  DefineStmt: define,
  RenameStmt: rename,
  AlterObjectSchemaStmt: setSchema,
  AlterTableStmt: alterOther,
  DropStmt: drop,
};
