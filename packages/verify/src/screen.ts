import { DatabaseError } from "@mvcc-lab/core";
import { InputError, type Place } from "@mvcc-lab/lab/toolkit";
import { type AdmittedStatement, admit } from "./guard/admit.js";
import type { Driver, ParameterType, Purpose, Translation, Translator } from "./real-server.js";

export interface PlacedSql {
  readonly sql: string;
  readonly place: Place;
  readonly types?: readonly ParameterType[];
}

/** Puts all that is known of an input through the guard and each translator, before any server hears of it. */
export function screen(input: readonly PlacedSql[], drivers: readonly Driver[], purpose: Purpose): AdmittedStatement[] {
  const admitted = input.map(({ sql, place }) => refusingAt(place, "refused", () => admit(sql)));
  for (const driver of drivers) {
    const translate = driver.rehearse(purpose);
    for (const statement of input) translateAt(statement, driver, translate);
  }
  return admitted;
}

/** The only way from a user's text to something that a session will send. */
export function translateAt({ sql, place, types = [] }: PlacedSql, driver: Driver, translate: Translator): Translation {
  const admitted = refusingAt(place, "refused", () => admit(sql));
  return refusingAt(place, `refused for ${driver.kind.title}`, () => translate(admitted, types));
}

function refusingAt<Result>(place: Place, verdict: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof DatabaseError ? new InputError(`${verdict}: ${error.message}`, place) : error;
  }
}
