import mysql from "mysql2/promise";
import pg from "pg";
import { MYSQL_URL, POSTGRES_URL } from "../../../test/servers.js";

/** A database apart from that of other tests, whose extensions and transactions would show here. */
const OWN_URL = POSTGRES_URL?.replace(/\/\w+$/, "/verify_test");

async function askPostgres(sql, url = OWN_URL) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return [await client.query({ text: sql, rowMode: "array" })].flat().at(-1).rows;
  } finally {
    await client.end();
  }
}

async function askMysql(sql) {
  const connection = await mysql.createConnection({ uri: MYSQL_URL, rowsAsArray: true, multipleStatements: true });
  try {
    return (await connection.query(sql))[0];
  } finally {
    await connection.end();
  }
}

export const POSTGRES = { option: "postgres", url: OWN_URL, ask: askPostgres };
export const MYSQL = { option: "mysql", url: MYSQL_URL, ask: askMysql };

/** The scratch schemas that hold a table of this name. */
export async function scratchesWith(server, table) {
  const sql = `select table_schema from information_schema.tables where table_name = '${table}' and table_schema like 'mvcc%'`;
  return (await server.ask(sql)).flat();
}

export function withAccount(url, username, password) {
  return Object.assign(new URL(url), { username, password }).href;
}
