// Tests that need a real server get its URL here. `.ci/servers npm test` starts throwaway ones and sets the variables.
import { describe } from "vitest";

/** A superuser's URL, with a password. Autovacuum is on, and looks for work every second. */
export const POSTGRES_URL = process.env.MVCC_LAB_TEST_POSTGRES;
export const MYSQL_URL = process.env.MVCC_LAB_TEST_MYSQL;

/** `describe`, skipped without the server. */
export const describePostgres = describe.skipIf(!POSTGRES_URL);
export const describeMysql = describe.skipIf(!MYSQL_URL);
