/** Where MariaDB 10.11 and MySQL 8 part. What is said of MySQL 8 is from its manual, and untested. */
export type Flavor = "MariaDB" | "MySQL 8";

const MYSQL_8_VARIABLES = new Map([
  ["tx_isolation", "transaction_isolation"],
  ["tx_read_only", "transaction_read_only"],
]);
const MARIADB_VARIABLES = new Map([...MYSQL_8_VARIABLES].map(([mariadb, mysql]) => [mysql, mariadb]));
const MARIADB_ONLY = /^(innodb_snapshot_isolation|max_statement_time|idle_transaction_timeout|in_transaction)$/;

/** Undefined if the server has no such variable. */
export function variableName(name: string, flavor: Flavor): string | undefined {
  if (flavor === "MariaDB") return MARIADB_VARIABLES.get(name) ?? name;
  return MARIADB_ONLY.test(name) ? undefined : (MYSQL_8_VARIABLES.get(name) ?? name);
}

/** MySQL 8 takes NOWAIT and SKIP LOCKED only after its own spelling. */
export const shareLock = (flavor: Flavor): string => (flavor === "MariaDB" ? "lock in share mode" : "for share");

/** Each has the Unicode collations under names of its own. */
export function collationName(name: string, flavor: Flavor): string {
  if (name === "citext") return collationName("utf8mb4_0900_as_ci", flavor);
  if (flavor === "MySQL 8") return name.replace(/_uca1400_(nopad_)?/, "_0900_").replace("_nopad_bin", "_0900_bin");
  return name.replace("_0900_bin", "_nopad_bin").replace(/_0900_/, "_uca1400_nopad_");
}
