/** The names that are made up for indexes and constraints. */

const MAX_NAME_BYTES = 63;

/** The stem, or else the stem with the lowest number that makes it free. */
export function freeName(stem: string, isTaken: (name: string) => boolean): string {
  let name = stem;
  for (let number = 1; isTaken(name); number++) name = `${stem}${number}`;
  return name;
}

/** `table_columns_label`, as PostgreSQL makes it: numbered if it is taken, and cut to fit from the longer part. */
export function madeUpName(
  table: string,
  columns: readonly string[],
  label: string,
  isTaken: (name: string) => boolean,
): string {
  const fitted = (ending: string) => {
    const parts = [[...table], [...columns.join("_")].slice(0, MAX_NAME_BYTES)];
    const joined = () => [...parts.map((part) => part.join("")).filter(Boolean), ending].join("_");
    while (Buffer.byteLength(joined()) > MAX_NAME_BYTES) parts[parts[0].length > parts[1].length ? 0 : 1].pop();
    return joined();
  };
  return fitted(freeName(label, (ending) => isTaken(fitted(ending))));
}
