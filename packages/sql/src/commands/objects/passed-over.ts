/** The objects that cannot move a figure, so that statements on them are passed over. */
import type { ObjectType } from "libpg-query";
import type { NodeKind } from "../../parse/ast.js";
import { type Command, type Commands, ignored } from "../command.js";

interface Family {
  readonly why: string;
  readonly statements: readonly NodeKind[];
  /** For DROP, RENAME and SET SCHEMA. */
  readonly objects: readonly ObjectType[];
}

const FAMILIES: readonly Family[] = [
  {
    why: "owners and privileges are not modelled",
    statements: [
      "GrantStmt",
      "GrantRoleStmt",
      "AlterOwnerStmt",
      "AlterDefaultPrivilegesStmt",
      "ReassignOwnedStmt",
      "SecLabelStmt",
      "CreateRoleStmt",
      "AlterRoleStmt",
      "DropRoleStmt",
    ],
    objects: ["OBJECT_ROLE"],
  },
  { why: "comments are not kept", statements: ["CommentStmt"], objects: [] },
  {
    why: "databases and tablespaces are not modelled: there is one of each",
    statements: [
      "CreatedbStmt",
      "AlterDatabaseStmt",
      "AlterDatabaseRefreshCollStmt",
      "DropdbStmt",
      "CreateTableSpaceStmt",
      "AlterTableSpaceOptionsStmt",
      "AlterTableMoveAllStmt",
      "DropTableSpaceStmt",
    ],
    objects: ["OBJECT_DATABASE", "OBJECT_TABLESPACE"],
  },
  {
    why: "operators, casts and languages of the user's own are not kept",
    statements: [
      "CreateCastStmt",
      "AlterOperatorStmt",
      "CreateOpClassStmt",
      "CreateOpFamilyStmt",
      "AlterOpFamilyStmt",
      "CreateAmStmt",
      "CreateConversionStmt",
      "CreateTransformStmt",
      "CreatePLangStmt",
      "LoadStmt",
    ],
    objects: [
      "OBJECT_OPERATOR",
      "OBJECT_CAST",
      "OBJECT_OPCLASS",
      "OBJECT_OPFAMILY",
      "OBJECT_ACCESS_METHOD",
      "OBJECT_CONVERSION",
      "OBJECT_TRANSFORM",
      "OBJECT_LANGUAGE",
    ],
  },
  {
    why: "collations of the user's own are not kept",
    statements: ["AlterCollationStmt"],
    objects: ["OBJECT_COLLATION"],
  },
  {
    why: "text search is not modelled",
    statements: ["AlterTSDictionaryStmt", "AlterTSConfigurationStmt"],
    objects: ["OBJECT_TSCONFIGURATION", "OBJECT_TSDICTIONARY", "OBJECT_TSPARSER", "OBJECT_TSTEMPLATE"],
  },
  {
    why: "plans follow rules, and no statistics",
    statements: ["CreateStatsStmt", "AlterStatsStmt"],
    objects: ["OBJECT_STATISTIC_EXT"],
  },
  {
    why: "other servers are not modelled",
    statements: [
      "CreateFdwStmt",
      "AlterFdwStmt",
      "CreateForeignServerStmt",
      "AlterForeignServerStmt",
      "CreateUserMappingStmt",
      "AlterUserMappingStmt",
      "DropUserMappingStmt",
      "AlterPublicationStmt",
      "AlterSubscriptionStmt",
      "DropSubscriptionStmt",
    ],
    objects: ["OBJECT_FDW", "OBJECT_FOREIGN_SERVER", "OBJECT_PUBLICATION", "OBJECT_SUBSCRIPTION"],
  },
  {
    why: "an extension is built in or is not modelled, and stays so",
    statements: ["AlterExtensionStmt", "AlterExtensionContentsStmt", "AlterObjectDependsStmt"],
    objects: ["OBJECT_EXTENSION"],
  },
  {
    why: "triggers, rules, policies and stored functions never run",
    statements: ["AlterFunctionStmt", "AlterEventTrigStmt", "AlterPolicyStmt"],
    objects: ["OBJECT_TRIGGER", "OBJECT_EVENT_TRIGGER", "OBJECT_RULE", "OBJECT_POLICY"],
  },
  {
    why: "a composite or base type is kept as opaque text",
    statements: ["AlterTypeStmt"],
    objects: ["OBJECT_ATTRIBUTE"],
  },
];

export const PASSED_OVER_COMMANDS: Commands = Object.fromEntries(
  FAMILIES.flatMap(({ why, statements }) => statements.map((kind) => [kind, () => ignored(why)])),
);

/** Undefined for a kind of object that the model keeps. */
export function passOver(kind: ObjectType | undefined): Command | undefined {
  const family = FAMILIES.find(({ objects }) => kind && objects.includes(kind));
  return family && ignored(family.why);
}
