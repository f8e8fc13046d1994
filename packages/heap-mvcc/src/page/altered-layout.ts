/**
 * ADD and DROP COLUMN touch no tuple. After `create table t (a, b)`, `drop b` and `add c default 7`:
 *
 *     attributes      a    (dropped)   c, missing 7
 *     an old tuple    1    'x'                        two attributes long: read as a = 1, c = 7
 *     its successor   1    null        7              three long, and from now on with a null bitmap
 */
import type { ColumnDefinition, Page, Row, Value } from "@mvcc-lab/core";
import { copyBytes, scratchPage } from "./bytes.js";
import { DatumFormat, grow, withView } from "./datum.js";
import { COLUMN_COUNT_MASK, infomask2 } from "./tuple-header.js";
import { type ColumnChanges, type Datums, draft, NULL_START, TupleLayout } from "./tuple-layout.js";
import type { FetchValue } from "./varlena.js";

/** A place in the table's tuples. A column keeps its place for life, and no other gets it afterwards. */
export interface Attribute {
  readonly type: ColumnDefinition["type"];
  /** Its position in the table's rows. A dropped attribute has none. */
  readonly column?: number;
  /** Its value in the tuples that are too short to have it, as stored bytes in hex. Without it, null. */
  readonly missing?: string;
}

/** The version being replaced, as it would be written today. */
const widened = scratchPage();

export function encodeMissing(type: Attribute["type"], value: Value): string | undefined {
  return value === null ? undefined : new DatumFormat({ type }).encode(value).toString("hex");
}

/** Stands in for the `TupleLayout` of a table whose tuples differ from its rows. */
export class AlteredLayout {
  readonly stored: TupleLayout;
  readonly samePrefix = 0;
  readonly sameSuffix = 0;
  /** By column. */
  private readonly places: number[] = [];
  private readonly dropped: readonly number[];
  readonly missingDatums: Datums;
  private readonly missing: Row;
  /** What the last `formChanged` started from. */
  private old = widened.view;
  private changes: ColumnChanges = { columns: [], assigned: new Uint8Array(), values: [] };

  constructor(
    private readonly attributes: readonly Attribute[],
    columns: readonly ColumnDefinition[],
    fetch: FetchValue | undefined,
  ) {
    this.stored = new TupleLayout(
      attributes.map(({ type, column }) => (column === undefined ? { type } : columns[column])),
      fetch,
    );
    for (const [place, { column }] of attributes.entries()) if (column !== undefined) this.places[column] = place;
    this.dropped = [...attributes.keys()].filter((place) => attributes[place].column === undefined);
    this.missingDatums = attributes.map(({ missing }) => (missing === undefined ? null : Buffer.from(missing, "hex")));
    this.missing = this.missingDatums.map(
      (datum, place) => datum && this.stored.formats[place].read(withView(datum), 0),
    );
  }

  decode(page: Page, tuple: number, columns: readonly number[], row: Row): void {
    const { stored } = this;
    const count = infomask2(page.view, tuple) & COLUMN_COUNT_MASK;
    stored.locate(page.view, tuple, count);
    for (const column of columns) {
      const place = this.places[column];
      const start = stored.starts[place];
      if (place >= count) row[column] = this.missing[place];
      else row[column] = start === NULL_START ? null : stored.formats[place].read(page, start);
    }
  }

  form(values: Row): number {
    return this.stored.form(this.inStoredOrder(values));
  }

  /** Builds a tuple anew in `draft`, with its missing values and without its dropped ones. Returns its length. */
  reform(page: Page, tuple: number): number {
    const present = this.stored.split(page, tuple);
    const datums = [...present, ...this.missingDatums.slice(present.length)];
    for (const place of this.dropped) datums[place] = null;
    return this.stored.join(datums);
  }

  formChanged(page: Page, tuple: number, { columns, assigned, values }: ColumnChanges): number {
    const isCurrent = this.hasCurrentShape(page.view, tuple);
    if (!isCurrent) this.widen(page, tuple);
    this.old = isCurrent ? page.view : widened.view;
    this.changes = {
      columns: this.placesOf(columns),
      assigned: Uint8Array.from(this.attributes, ({ column }) => (column === undefined ? 0 : assigned[column])),
      values: this.inStoredOrder(values),
    };
    return this.stored.formChanged(isCurrent ? page : widened, isCurrent ? tuple : 0, this.changes);
  }

  differs(_: DataView, columns: readonly number[]): boolean {
    return this.stored.differs(this.old, this.placesOf(columns), this.changes);
  }

  private widen(page: Page, tuple: number): void {
    const length = this.reform(page, tuple);
    if (length > widened.bytes.length) grow(widened, length);
    copyBytes(draft.view, 0, widened.view, 0, length);
  }

  private hasCurrentShape(view: DataView, tuple: number): boolean {
    const { stored, dropped, attributes } = this;
    if ((infomask2(view, tuple) & COLUMN_COUNT_MASK) < attributes.length) return false;
    if (dropped.length > 0) stored.locate(view, tuple, attributes.length);
    return dropped.every((place) => stored.starts[place] === NULL_START);
  }

  private placesOf(columns: readonly number[]): number[] {
    return columns.map((column) => this.places[column]);
  }

  private inStoredOrder(values: Row): Row {
    return this.attributes.map(({ column }) => (column === undefined ? null : values[column]));
  }
}
