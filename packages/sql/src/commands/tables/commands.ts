import type { Commands } from "../command.js";
import { alterTable } from "./alter-table.js";
import { createTable, createTableAs } from "./create-table.js";
import { createIndex, reindex } from "./indexes.js";
import { alterPartitions } from "./partition-commands.js";
import { rename, setSchema } from "./rename.js";

export const TABLE_COMMANDS: Commands = {
  CreateStmt: createTable,
  CreateTableAsStmt: createTableAs,
  AlterTableStmt: (statement, parsed) => alterPartitions(statement, parsed) ?? alterTable(statement, parsed),
  RenameStmt: (statement, { mysql }) => rename(statement, mysql.table),
  AlterObjectSchemaStmt: setSchema,
  IndexStmt: createIndex,
  ReindexStmt: reindex,
};
