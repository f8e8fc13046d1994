/** Nothing spills to disk, so a statement that gathers too many rows fails before the process would. */
import { getHeapStatistics } from "node:v8";
import { SIZE_UNITS } from "@mvcc-lab/core";
import { fail } from "../errors.js";

const ROWS_BETWEEN_CHECKS = 4096;
/** The rest is left for sorting the rows and for printing them. */
const USABLE_SHARE = 0.4;

/** @param rows how many the caller holds by now */
export function checkMemory(rows: number): void {
  if (rows % ROWS_BETWEEN_CHECKS !== ROWS_BETWEEN_CHECKS - 1) return;
  const { used_heap_size: usedBytes, heap_size_limit: limitBytes } = getHeapStatistics();
  if (usedBytes < limitBytes * USABLE_SHARE) return;
  const limitMb = Math.round(limitBytes / SIZE_UNITS.MB);
  const remedy = `raise it with NODE_OPTIONS=--max-old-space-size=${2 * limitMb}`;
  fail("program_limit_exceeded", `the statement holds too many rows for Node's heap of ${limitMb} MB; ${remedy}`);
}
