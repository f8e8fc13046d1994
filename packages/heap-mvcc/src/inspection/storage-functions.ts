/** pg_column_size and its kin, which look at a value as it is stored and fetch no chunk. */
import { DatabaseError, type DataType, type StorageFunction, type TypeName, type Value } from "@mvcc-lab/core";
import { HeapTable } from "../catalog/relations.js";
import { tidBlock, tidSlot } from "../page/bytes.js";
import { DatumFormat } from "../page/datum.js";
import { storageOf, VARLENA } from "../page/datum-storage.js";
import { itemAt } from "../page/slotted-page.js";
import { infomask, XMIN_COMMITTED, xmin } from "../page/tuple-header.js";
import { isPointer, isToasted, methodOf, pointerIn, type ToastPointer } from "../page/varlena.js";
import type { HeapConnection } from "../session/connection.js";

const lacking = (what: string) =>
  new DatabaseError("feature_not_supported", `the stored form of ${what} is not modelled`);

function formatOf(type: DataType): DatumFormat {
  if (type.name === "opaque" || !storageOf(type.element ?? type))
    throw lacking(`a value of type ${type.typeName ?? type.name}`);
  return new DatumFormat({ type, hasLongHeader: true });
}

const isBeingWritten = ({ backend }: HeapConnection, view: DataView, tuple: number): boolean =>
  !(infomask(view, tuple) & XMIN_COMMITTED) &&
  backend.owns(xmin(view, tuple)) &&
  backend.commands.cmin(view, tuple) >= backend.commands.current;

type Describe = (datum: Buffer, isVarlena: boolean, pointer: ToastPointer | undefined) => Value;

function storageFunction(returns: TypeName, describe: Describe): StorageFunction {
  const of = (datum: Buffer, { isVarlena }: DatumFormat) =>
    describe(datum, isVarlena, isVarlena && isPointer(datum[0]) ? pointerIn(datum) : undefined);
  return {
    returns: { name: returns },
    dependsOnStorage: (type) => storageOf(type)?.[1] === VARLENA,
    ofValue: (type, value) => of(formatOf(type).encode(value), formatOf(type)),
    ofColumn(connection, table, column, tid) {
      if (!(table instanceof HeapTable)) throw lacking(`a value read through "${table.definition.name}"`);
      const page = table.file.main.pages[tidBlock(tid)];
      const tuple = itemAt(page.view, tidSlot(tid));
      const datum = table.datumAt(page, tuple, column);
      const format = table.stored.formats[table.attributeOf(column)];
      // There the server looks at the value as the statement gave it, which the page does not tell.
      if (
        datum &&
        format.isVarlena &&
        isToasted(datum[0]) &&
        isBeingWritten(connection as HeapConnection, page.view, tuple)
      ) {
        throw lacking("a large value in RETURNING");
      }
      return datum && of(datum, format);
    },
  };
}

export const STORAGE_FUNCTIONS = {
  pg_column_size: storageFunction("integer", (datum, _, pointer) => pointer?.storedBytes ?? datum.length),
  pg_column_compression: storageFunction(
    "text",
    (datum, isVarlena, pointer) => (pointer ? pointer.method : isVarlena ? methodOf(datum) : undefined) ?? null,
  ),
  pg_column_toast_chunk_id: storageFunction("bigint", (_, __, pointer) => pointer?.valueId ?? null),
};
