/**
 * Advisory locks and channels belong to the whole database, so an input's `pg_advisory_lock(42)` could stall the
 * application that it was copied from. The input calls these namesakes instead, which scramble the key.
 */
import { randomInt } from "node:crypto";

export function namesakes(scratch: string, functions: ReadonlySet<string>): string[] {
  const [high, low] = [randomInt(1, 2 ** 31), randomInt(1, 2 ** 31)];
  const define = (name: string, parameters: string, given: string) => {
    const result = /try|unlock(_shared)?$/.test(name) ? "boolean" : "void";
    return `create function ${scratch}.${name}(${parameters}) returns ${result} language sql
      as $$ select pg_catalog.${name}(${given}) $$`;
  };
  return [...functions].flatMap((name) => {
    if (name === "pg_notify") return define(name, "text, text", `'${scratch}' || pg_catalog.md5($1), $2`);
    if (name === "pg_advisory_unlock_all") return define(name, "", "");
    if (!name.includes("advisory")) return [];
    const mask = (BigInt(high) << 32n) + BigInt(low);
    return [define(name, "bigint", `$1 # ${mask}`), define(name, "int, int", `$1 # ${high}, $2 # ${low}`)];
  });
}
