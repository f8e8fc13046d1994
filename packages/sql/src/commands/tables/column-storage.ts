/** STORAGE and COMPRESSION. An engine that has no such choice passes them over. */
import type { ColumnStorage, CompressionMethod, DataType } from "@mvcc-lab/core";
import { fail } from "../../errors.js";
import { describeType } from "../../types/data-types.js";
import type { TableDraft } from "./table-draft.js";

const STORAGES: readonly ColumnStorage[] = ["plain", "main", "external", "extended"];
const METHODS: readonly CompressionMethod[] = ["pglz", "lz4"];

const hasFixedWidth = ({ name, mysql }: DataType): boolean =>
  mysql !== "bit" && /^(boolean|smallint|integer|bigint|real|double|uuid|date|time.*|interval|enum)$/.test(name);

const isModelled = ({ session }: TableDraft): boolean => session.engine.features?.has("column-storage") === true;

export function setStorage(draft: TableDraft, name: string, written: string): void {
  const { type } = draft.column(name);
  const storage = STORAGES.find((each) => each === written.toLowerCase());
  if (!storage && written !== "default") fail("invalid_parameter_value", `invalid storage type "${written}"`);
  if (storage && storage !== "plain" && hasFixedWidth(type)) {
    fail("feature_not_supported", `column data type ${describeType(type)} can only have storage PLAIN`);
  }
  if (isModelled(draft)) draft.change(name, { storage });
}

export function setCompression(draft: TableDraft, name: string, written: string): void {
  const { type } = draft.column(name);
  const compression = METHODS.find((each) => each === written);
  if (written !== "default" && hasFixedWidth(type)) {
    fail("feature_not_supported", `column data type ${describeType(type)} does not support compression`);
  }
  if (!compression && written !== "default") fail("invalid_parameter_value", `invalid compression method "${written}"`);
  if (isModelled(draft)) draft.change(name, { compression });
}
