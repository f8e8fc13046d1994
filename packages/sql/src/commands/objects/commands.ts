import { type Commands, ignored } from "../command.js";
import { createExtension } from "../maintenance.js";
import { drop } from "./drop.js";
import { acceptSequence } from "./sequences.js";
import { createView } from "./views.js";

const privileges = () => ignored("owners and privileges are not modelled");

export const OBJECT_COMMANDS: Commands = {
  ViewStmt: (statement, { text }) => createView(statement, text),
  DropStmt: drop,
  CreateExtensionStmt: createExtension,
  CreateSeqStmt: ({ options }) => acceptSequence(options),
  AlterSeqStmt: ({ options }) => acceptSequence(options),
  CreateSchemaStmt: ({ schemaElts }) =>
    schemaElts ? undefined : ignored("schemas are ignored: all relations share one namespace"),
  CommentStmt: () => ignored("comments are not kept"),
  GrantStmt: privileges,
  AlterOwnerStmt: privileges,
};
