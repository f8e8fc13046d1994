/**
 * The records of a table that has had columns added without a rebuild. The fields that it had before are its core.
 * A record stores no more fields than it must, and the rest read as the values that they were added with:
 *
 *     core (id, a), then ADD b DEFAULT 7, then ADD c
 *
 *     (1, 2, 7, null)          null bits | header ^ 1 2          as before the change
 *     (1, 2, 8, null)      null bits | 1 | header ^ 1 2 8        the header's flag says that a count is there
 */
import {
  type Field,
  INSTANT_FLAG,
  RECORD_FLAGS,
  RECORD_HEADER_BYTES,
  type RecordImage,
  RecordLayout,
} from "./record-layout.js";
import type { Tuple } from "./tuple.js";

/** A count from this up takes two bytes. */
const LONG_COUNT = 0x80;

export class InstantLayout extends RecordLayout {
  /** By the number of added fields that a record stores. */
  private readonly layouts: RecordLayout[] = [];

  /** @param fillers has a value for each field after the core */
  constructor(
    fields: readonly Field[],
    private readonly coreFields: number,
    private readonly fillers: Tuple,
  ) {
    super(fields, fields.slice(0, coreFields).filter(({ nullable }) => nullable).length);
  }

  override fieldsStored(bytes: Buffer, origin: number): number {
    if (!(bytes[origin - RECORD_FLAGS] & INSTANT_FLAG)) return this.coreFields;
    const at = origin - RECORD_HEADER_BYTES - 1;
    return this.coreFields + (bytes[at] < LONG_COUNT ? bytes[at] : bytes[at] - LONG_COUNT + bytes[at - 1] * LONG_COUNT);
  }

  override fieldsNeeded(tuple: Tuple): number {
    let count = this.fields.length;
    while (count > this.coreFields && this.isFiller(tuple, count - 1)) count--;
    return count;
  }

  override parse(bytes: Buffer, origin: number, tuple: Tuple, fieldCount = this.fields.length): void {
    const stored = this.fieldsStored(bytes, origin);
    this.layoutFor(stored).parse(bytes, origin, tuple, Math.min(stored, fieldCount));
    for (let field = stored; field < fieldCount; field++) tuple.share(field, this.fillers, field);
  }

  override offsetOf(bytes: Buffer, origin: number, target: number): number {
    return this.layoutFor(this.fieldsStored(bytes, origin)).offsetOf(bytes, origin, target);
  }

  override locate(bytes: Buffer, origin: number, image: RecordImage): RecordImage {
    return this.layoutFor(this.fieldsStored(bytes, origin)).locate(bytes, origin, image);
  }

  override compare(key: Tuple, fieldCount: number, bytes: Buffer, origin: number): number {
    return this.layoutFor(this.fieldsStored(bytes, origin)).compare(key, fieldCount, bytes, origin);
  }

  override recordBytes(tuple: Tuple): number {
    return this.layoutFor(this.fieldsNeeded(tuple)).recordBytes(tuple);
  }

  override encode(tuple: Tuple, image: RecordImage): RecordImage {
    const stored = this.fieldsNeeded(tuple);
    const { bytes, origin } = this.layoutFor(stored).encode(tuple, image);
    const added = stored - this.coreFields;
    if (added === 0) return image;
    const at = origin - RECORD_HEADER_BYTES - 1;
    bytes[origin - RECORD_FLAGS] |= INSTANT_FLAG;
    bytes[at] = added < LONG_COUNT ? added : LONG_COUNT + (added % LONG_COUNT);
    if (added >= LONG_COUNT) bytes[at - 1] = Math.floor(added / LONG_COUNT);
    return image;
  }

  private isFiller(tuple: Tuple, field: number): boolean {
    return !tuple.isOffPage(field) && tuple.compareField(field, this.fillers, field) === 0;
  }

  private layoutFor(stored: number): RecordLayout {
    const added = stored - this.coreFields;
    const countBytes = added === 0 ? 0 : added < LONG_COUNT ? 1 : 2;
    this.layouts[added] ??= new RecordLayout(this.fields.slice(0, stored), undefined, countBytes);
    return this.layouts[added];
  }
}
