import { DatabaseError } from "@mvcc-lab/core";

export const deadlockFound = () =>
  new DatabaseError("deadlock_detected", "Deadlock found when trying to get lock; try restarting transaction");

export const lockWaitTimeout = () =>
  new DatabaseError("lock_not_available", "Lock wait timeout exceeded; try restarting transaction");

export const recordChanged = (table: string) =>
  new DatabaseError(
    "serialization_failure",
    `Record has changed since last read in table '${table}'; try restarting transaction`,
  );

export const definitionChanged = () =>
  new DatabaseError("object_not_in_prerequisite_state", "Table definition has changed, please retry transaction");

export const duplicateEntry = (entry: string, index: string) =>
  new DatabaseError("unique_violation", `Duplicate entry '${entry}' for key '${index}'`);

export const rowTooLarge = (table: string, bytes: number, limit: number) =>
  new DatabaseError(
    "feature_not_supported",
    `Row size too large: a row of '${table}' needs ${bytes} bytes, a page takes rows of up to ${limit}, ` +
      "and off-page columns are not modelled",
    "1118",
  );

export const keyTooLong = (index: string, limit: number) =>
  new DatabaseError(
    "feature_not_supported",
    `Specified key was too long for index '${index}'; max key length is ${limit} bytes`,
    "1071",
  );
