/**
 * How old the checkpoint may get. With the default log of 96 MB:
 *
 *     0      8.6 MB                                  67.4 MB          77.1 MB        86.4 MB
 *     |------|---------------------------------------|----------------|--------------|
 *            a cleaner that is awake stays awake     it is woken      writers wait   capacity
 */
import { PAGE_BYTES } from "../pages/block.js";
import type { UndoSettings } from "../settings.js";

const LOG_HEADER_BYTES = 12_288;
/** For the mini-transactions that are under way when writers are told to wait. */
const RESERVED_BYTES = 48 * PAGE_BYTES;

const allBut = (parts: number, bytes: number): number => bytes - Math.floor(bytes / parts);

export const logCapacity = (settings: UndoSettings): number =>
  allBut(10, settings.innodb_log_file_size - LOG_HEADER_BYTES);

export const maxCheckpointAge = (settings: UndoSettings): number => allBut(10, logCapacity(settings) - RESERVED_BYTES);

export const flushAheadAge = (settings: UndoSettings): number => allBut(8, maxCheckpointAge(settings));
