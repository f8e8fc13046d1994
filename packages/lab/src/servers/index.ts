// The bare connections, for the benchmarks.
export { Address } from "./address.js";
export { MYSQL, MysqlConnection } from "./mysql.js";
export { PostgresConnection } from "./postgres.js";
