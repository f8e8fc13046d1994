/** The ages at which xids and MultiXact ids, which both wrap, come with a warning and are refused. */
import type { HeapSettings } from "../settings.js";
import { SINCE } from "../versions.js";

export const WRAP_AGE = 2 ** 31 - 1;
export const STOP_AGE = WRAP_AGE - 3_000_000;
const WARN_AGE = WRAP_AGE - 40_000_000;
const EARLY_WARN_AGE = WRAP_AGE - 100_000_000;

export const warnAge = ({ server_version }: HeapSettings): number =>
  server_version < SINCE.earlyWraparoundWarning ? WARN_AGE : EARLY_WARN_AGE;
