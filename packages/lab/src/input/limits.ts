import { totalmem } from "node:os";
import { getHeapStatistics } from "node:v8";
import { SIZE_UNITS, SimulatedMemory } from "@mvcc-lab/core";
import { InputError, type Place } from "./input-error.js";

/** A share of the host's memory for each database, which leaves room for two of them and for Node's own heap. */
const HOST_SHARE = 0.3;
const USABLE_HEAP_SHARE = 0.85;

const hostMemoryMb = () =>
  Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY) / SIZE_UNITS.MB;

/** Each is well above real use, and is raised by the environment variable of its name. docs/commands.md lists them. */
const DEFAULTS = {
  MVCC_LAB_MAX_FILE_MB: () => 128,
  MVCC_LAB_MAX_CONNECTIONS: () => 10_000,
  MVCC_LAB_MAX_NESTING: () => 1000,
  MVCC_LAB_MAX_MEMORY_MB: () => Math.floor(hostMemoryMb() * HOST_SHARE),
};

type Limit = keyof typeof DEFAULTS;

export function limitOf(name: Limit): number {
  const given = process.env[name];
  if (!given) return DEFAULTS[name]();
  if (!(Number(given) > 0)) throw new InputError(`${name} must be a number above zero, but it is "${given}"`);
  return Number(given);
}

/** Such as "more than 128 MB of input; set MVCC_LAB_MAX_FILE_MB to raise this limit". */
export const describeExcess = (name: Limit, ofWhat: string): string =>
  `more than ${limitOf(name)} ${ofWhat}; set ${name} to raise this limit`;

export function checkFileSize(bytes: number, file: string): void {
  if (bytes <= limitOf("MVCC_LAB_MAX_FILE_MB") * SIZE_UNITS.MB) return;
  throw new InputError(describeExcess("MVCC_LAB_MAX_FILE_MB", "MB of input"), { file });
}

export function checkConnections(count: number, place?: Place): void {
  if (count <= limitOf("MVCC_LAB_MAX_CONNECTIONS")) return;
  throw new InputError(describeExcess("MVCC_LAB_MAX_CONNECTIONS", "connections"), place);
}

/** A run catches this, and ends with its results so far. */
export class OutOfMemory extends InputError {}

export function limitedMemory(engine: string): SimulatedMemory {
  return new SimulatedMemory(limitOf("MVCC_LAB_MAX_MEMORY_MB") * SIZE_UNITS.MB, () => {
    throw new OutOfMemory(`${engine} needs ${describeExcess("MVCC_LAB_MAX_MEMORY_MB", "MB of simulated memory")}`);
  });
}

/** Locks, and the rows of an engine without pages, lie on Node's heap, whose exhaustion cannot be caught. */
export function checkHeap(engine: string): void {
  const { used_heap_size: usedBytes, heap_size_limit: limitBytes } = getHeapStatistics();
  if (usedBytes < limitBytes * USABLE_HEAP_SHARE) return;
  const limitMb = Math.round(limitBytes / SIZE_UNITS.MB);
  const remedy = `set NODE_OPTIONS=--max-old-space-size=${2 * limitMb} to raise this limit`;
  throw new OutOfMemory(`${engine} has nearly filled Node's heap of ${limitMb} MB; ${remedy}`);
}
