import type { Inspection } from "@mvcc-lab/core";
import { ACTIVITY_VIEWS } from "./activity-views.js";
import { DATABASE, scalar } from "./declare.js";
import { LOCK_FUNCTIONS, LOCK_VIEWS } from "./lock-views.js";
import { PAGE_FUNCTIONS, PAGE_TABLE_FUNCTIONS } from "./page-functions.js";
import { SPACE_FUNCTIONS, SPACE_TABLE_FUNCTIONS } from "./space-functions.js";
import { STORAGE_FUNCTIONS } from "./storage-functions.js";
import { SYSTEM_VIEWS } from "./system-views.js";
import { TRANSACTION_FUNCTIONS, TRANSACTION_TABLE_FUNCTIONS } from "./transaction-functions.js";

const version = scalar(
  [],
  "text",
  ({ backend }) => `PostgreSQL ${backend.settings.server_version}.0 (MVCC Lab's model)`,
);

const current_database = scalar([], "text", () => DATABASE.name);

export const INSPECTION: Inspection = {
  functions: {
    ...PAGE_FUNCTIONS,
    ...SPACE_FUNCTIONS,
    ...TRANSACTION_FUNCTIONS,
    ...LOCK_FUNCTIONS,
    version,
    current_database,
  },
  storageFunctions: STORAGE_FUNCTIONS,
  tableFunctions: { ...PAGE_TABLE_FUNCTIONS, ...SPACE_TABLE_FUNCTIONS, ...TRANSACTION_TABLE_FUNCTIONS },
  views: { ...SYSTEM_VIEWS, ...LOCK_VIEWS, ...ACTIVITY_VIEWS },
  extensions: ["pageinspect", "pgstattuple", "pg_freespacemap", "pg_visibility"],
};
