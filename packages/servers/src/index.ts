// Connections to real servers, and the addresses that name them.
// A public type takes Address from "./address", so that users need none of the drivers' types.
export { Address, type ServerKind } from "./address.js";
export { asText, MYSQL, MYSQL_PROBLEMS, MysqlConnection } from "./mysql.js";
export { POSTGRES, PostgresConnection } from "./postgres.js";
