import type { MysqlConnection } from "@mvcc-lab/servers";

/** @param what such as "global variables" */
export async function show(connection: MysqlConnection, what: string): Promise<Map<string, string>> {
  const rows = await connection.query(`show ${what}`);
  return new Map(rows.map(({ Variable_name: name, Value: value }) => [`${name}`, `${value}`]));
}

/** The sum of these status variables, named without `Innodb_`. NaN if the server lacks one. */
export async function readStatus(connection: MysqlConnection): Promise<(...names: string[]) => number> {
  const rows = [...(await show(connection, "global status like 'Innodb%'"))];
  const status = new Map(rows.map(([name, value]) => [name.toLowerCase(), Number(value)]));
  return (...names) => names.reduce((sum, name) => sum + (status.get(`innodb_${name}`) ?? Number.NaN), 0);
}
