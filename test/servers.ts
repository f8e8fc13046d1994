// Tests that need a real server get its URL here. `.ci/servers npm test` starts throwaway ones and sets the variables.
import { describe } from "vitest";

/** A superuser's URL, with a password. Autovacuum is on, and looks for work every second. */
export const POSTGRES_URL = process.env.MVCC_LAB_TEST_POSTGRES;
export const MYSQL_URL = process.env.MVCC_LAB_TEST_MYSQL;
/** Superusers' URLs of PostgreSQL 15 and 18, for tune's test of known states alone. */
export const SPARE_POSTGRES_URLS = process.env.MVCC_LAB_TEST_SPARE_POSTGRES?.split(" ") ?? [];

/** `describe`, skipped without the server. */
export const describePostgres = describe.skipIf(!POSTGRES_URL);
export const describeMysql = describe.skipIf(!MYSQL_URL);
