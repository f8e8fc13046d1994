import type { Commands } from "../command.js";
import { alterTable } from "./alter-table.js";
import { createTable, createTableAs } from "./create-table.js";
import { createIndex, reindex } from "./indexes.js";

export const TABLE_COMMANDS: Commands = {
  CreateStmt: (statement, { text, mysql }) => createTable(statement, text, mysql.table),
  CreateTableAsStmt: createTableAs,
  AlterTableStmt: (statement, { text }) => alterTable(statement, text),
  IndexStmt: createIndex,
  ReindexStmt: reindex,
};
