/* How a connection's variables get their values. The model's clients and those of real servers share it. */
import { Random } from "@mvcc-lab/core";
import { murmur2 } from "./hashes.js";
import type { Capture, Program } from "./instructions.js";
import { type Operand, ScriptFault, wrappedInteger } from "./values.js";
import type { Scope } from "./variables.js";

interface Connection {
  readonly index: number;
  /** The workload's. */
  readonly seed: number;
  isInTransaction(): boolean;
}

/** The variables that pgbench sets by itself, unless the user does. */
export const PRESETS: Readonly<Record<string, (connection: Connection) => Operand>> = {
  client_id: ({ index }) => index,
  scale: () => 1,
  random_seed: ({ seed }) => seed,
  // Two bits are spare, so that `:default_seed + 123` cannot overflow.
  default_seed: ({ seed }) => wrappedInteger(murmur2(BigInt(seed), 0n) >> 2n),
};

export function startScope({ initialValues, slots }: Program, connection: Connection): Scope {
  const values = [...initialValues];
  for (const [name, preset] of Object.entries(PRESETS)) {
    const slot = slots.get(name);
    if (slot !== undefined) values[slot] ??= preset(connection);
  }
  return { values, random: new Random(0), isInTransaction: connection.isInTransaction };
}

/** The row whose columns become variables, if there is one. */
export function capturedRow<Row>({ needsOneRow }: Capture, rows: readonly Row[] | undefined): Row | undefined {
  if (!needsOneRow || rows?.length === 1) return rows?.at(-1);
  throw new ScriptFault(`\\gset needs exactly one row, but the statement gave ${rows?.length ?? "none"}`);
}
