import { DatabaseError, type ForeignKey, type TableDefinition } from "@mvcc-lab/core";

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
    "program_limit_exceeded",
    `Row size too large: a row of '${table}' needs ${bytes} bytes with its long columns off-page, ` +
      `and a page takes rows of up to ${limit}`,
  );

export const undoRecordTooBig = (table: string, bytes: number, limit: number) =>
  new DatabaseError(
    "program_limit_exceeded",
    `Undo log record is too big: a change to '${table}' needs ${bytes} bytes, and an undo page takes ${limit}`,
    "1713",
  );

export const keyTooLong = (index: string, limit: number) =>
  new DatabaseError(
    "feature_not_supported",
    `Specified key was too long for index '${index}'; max key length is ${limit} bytes`,
    "1071",
  );

export const cannotBeNull = (column: string) =>
  new DatabaseError("not_null_violation", `Column '${column}' cannot be null`);

function describeKey({ name, columns }: TableDefinition, key: ForeignKey): string {
  const list = (names: readonly string[]) => names.map((each) => `\`${each}\``).join(", ");
  const own = list(key.columns.map((column) => columns[column].name));
  return `\`${name}\`, CONSTRAINT \`${key.name}\` FOREIGN KEY (${own}) REFERENCES \`${key.parent}\` (${list(key.parentColumns)})`;
}

export const noReferencedRow = (child: TableDefinition, key: ForeignKey) =>
  new DatabaseError(
    "foreign_key_violation",
    `Cannot add or update a child row: a foreign key constraint fails (${describeKey(child, key)})`,
  );

export const rowIsReferenced = (child: TableDefinition, key: ForeignKey) =>
  new DatabaseError(
    "foreign_key_violation",
    `Cannot delete or update a parent row: a foreign key constraint fails (${describeKey(child, key)})`,
    "1451",
  );

export const cascadeTooDeep = (child: TableDefinition, key: ForeignKey, levels: number) =>
  new DatabaseError(
    "program_limit_exceeded",
    `A foreign key's cascade goes deeper than ${levels} levels (${describeKey(child, key)})`,
    "1296",
  );

export const cascadedDuplicate = (parent: string, child: string, { message }: Error) =>
  new DatabaseError(
    "unique_violation",
    `Foreign key constraint for table '${parent}' would lead to a duplicate entry in table '${child}': ${message}`,
    "1761",
  );

export const cascadeIntoGenerated = ({ name }: ForeignKey, column: string) =>
  new DatabaseError(
    "feature_not_supported",
    `InnoDB cannot carry out the action of foreign key '${name}': stored column '${column}' is generated from the key`,
    "1901",
  );

export const missingKeyIndex = ({ name }: ForeignKey, table: string) =>
  new DatabaseError("invalid_foreign_key", `No index of '${table}' starts with the columns of foreign key '${name}'`);
