import { DatabaseError } from "../errors.js";

/** Far more than a row holds, and far less than would exhaust memory. */
const MAX_LENGTH = 2 ** 26;
const MAX_ELEMENTS = 2 ** 20;

/** Whatever builds text or bytes calls this first, or as it goes. */
export function checkLength(length: number): void {
  if (length <= MAX_LENGTH) return;
  throw new DatabaseError("program_limit_exceeded", `requested length too large: the limit is ${MAX_LENGTH}`);
}

/** The same for the elements of an array, and for the values in a JSON document. */
export function checkElements(count: number): void {
  if (count <= MAX_ELEMENTS) return;
  throw new DatabaseError("program_limit_exceeded", `too many elements in one value: the limit is ${MAX_ELEMENTS}`);
}

/** Maps and joins, and gives up as soon as the text would be too long. */
export function joinChecked<Item>(
  items: readonly Item[],
  separator: string,
  print: (item: Item, at: number) => string,
): string {
  let length = 0;
  const parts = items.map((item, at) => {
    const part = print(item, at);
    length += part.length + (at > 0 ? separator.length : 0);
    checkLength(length);
    return part;
  });
  return parts.join(separator);
}
