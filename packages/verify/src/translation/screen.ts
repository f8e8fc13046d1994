import type { Driver, Purpose } from "../contracts/real-server.js";
import type { PlacedSql } from "../contracts/writer.js";
import type { AdmittedStatement } from "../guard/admit.js";
import { Translator } from "./translator.js";

/** A schema's rows are only ever sent as values, so there is no need to read them twice. */
const isRows = ({ inSchema, sql, data }: PlacedSql) => inSchema && (data !== undefined || /^insert\b/i.test(sql));

/** Puts all that is known of an input through the guard and each writer, before any server hears of it. */
export function screen(input: readonly PlacedSql[], drivers: readonly Driver[], purpose: Purpose): AdmittedStatement[] {
  const admitted: AdmittedStatement[] = [];
  for (const driver of drivers) {
    const translator = new Translator(driver, driver.rehearse(purpose));
    if (driver === drivers[0]) translator.onAdmitted = (statement) => admitted.push(statement);
    for (const statement of input) if (!isRows(statement)) translator.translate(statement);
  }
  return admitted;
}
