/** The backslash lines that dumps and hand-written schemas hold for psql. */
import { DatabaseError } from "@mvcc-lab/core";

/** These steer psql's output, its variables or its guard against a hostile dump. `\-` is the mariadb client's guard. */
const PASSED_OVER = /^\\(restrict|unrestrict|set|unset|echo|qecho|warn|encoding|pset|timing|x|t|a|-)$/;
const CONNECT = /^\\(c|connect)$/;
const DESCRIBE = /^\\(d[a-zA-Z]{0,2}|l)\+?$/;
const REFUSED = new Map([
  [/^\\(ir?|include|include_relative|\.)$/, 'list the files under a workload\'s "schema", in their order'],
  [/^\\copy$/, "write COPY ... FROM stdin, with the rows after it"],
  [/^\\(if|elif|else|endif|gset|gexec)$/, "only a workload's client scripts have variables and conditions"],
]);

const remedyFor = (name: string) => [...REFUSED].find(([pattern]) => pattern.test(name))?.[1];

export const isPsqlCommand = (name: string): boolean =>
  PASSED_OVER.test(name) || CONNECT.test(name) || DESCRIBE.test(name) || remedyFor(name) !== undefined;

export function runPsqlCommand(name: string): { notices?: string[] } {
  const remedy = remedyFor(name);
  if (remedy) throw new DatabaseError("feature_not_supported", `psql's ${name} is not supported: ${remedy}`);
  if (DESCRIBE.test(name)) return { notices: [`psql's ${name} is ignored`] };
  return CONNECT.test(name) ? { notices: [`${name} is ignored: the lab has one database`] } : {};
}
