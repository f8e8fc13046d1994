/** Reads an array's text, such as `{{1,NULL},{"a b",c}}`, and checks an array's shape. */
import { checkElements, type DataType, dimensionsOf, isSubarray, type Value } from "@mvcc-lab/core";
import { fail, unsupported } from "../errors.js";

const MAX_DIMENSIONS = 6;
const BOUNDS = /^\s*(?:\[[+-]?\d+(?::[+-]?\d+)?\]){1,6}\s*=/;
const isBlank = (character: string | undefined): boolean =>
  character === " " || (character !== undefined && character >= "\t" && character <= "\r");

const tooDeep = (): never =>
  fail("program_limit_exceeded", `number of array dimensions exceeds the maximum allowed (${MAX_DIMENSIONS})`);

const shapeOf = (item: Value, element: DataType): string =>
  isSubarray(item, element) ? `[${dimensionsOf(item, element)}]` : "";

/** Arrays of one shape as one array with a further dimension. */
export function stackArrays(arrays: readonly Value[][], element: DataType): Value[] {
  if (element.name === "interval") unsupported("an array of intervals with several dimensions");
  if (arrays.every(({ length }) => length === 0)) return [];
  const dimensions = dimensionsOf(arrays[0], element);
  if (dimensions.length >= MAX_DIMENSIONS) tooDeep();
  checkElements(dimensions.reduce((count, length) => count * length, arrays.length));
  if (arrays.every((array) => shapeOf(array, element) === `[${dimensions}]`)) return [...arrays];
  return fail("array_subscript_error", "multidimensional arrays must have array expressions with matching dimensions");
}

export function parseArray(text: string, element: DataType, readElement: (text: string) => Value): Value[] {
  const bounds = BOUNDS.exec(text)?.[0] ?? "";
  if (/\[(?!1:)[+-]?\d+:/.test(bounds)) unsupported("an array whose lower bound is not 1");
  const reader = new ArrayReader(text, bounds.length, element, readElement);
  const array = reader.array(1);
  return reader.peek() === undefined ? array : reader.malformed("text follows the closing brace");
}

class ArrayReader {
  private elements = 0;

  constructor(
    private readonly text: string,
    private at: number,
    private readonly element: DataType,
    private readonly readElement: (text: string) => Value,
  ) {}

  malformed(detail: string): never {
    const shown = this.text.length > 60 ? `${this.text.slice(0, 60)}...` : this.text;
    return fail("invalid_text_representation", `malformed array literal: "${shown}": ${detail}`);
  }

  peek(): string | undefined {
    while (isBlank(this.text[this.at])) this.at++;
    return this.text[this.at];
  }

  array(depth: number): Value[] {
    if (!this.take("{")) this.malformed('it must start with "{"');
    if (depth > MAX_DIMENSIONS) tooDeep();
    const items: Value[] = [];
    const nests = this.peek() === "{";
    while (!this.take("}")) {
      if (items.length > 0 && !this.take(",")) this.malformed('"," or "}" is missing');
      checkElements(++this.elements);
      items.push(nests && this.peek() === "{" ? this.array(depth + 1) : this.scalar());
    }
    if (!nests) return items;
    const shape = shapeOf(items[0], this.element);
    if (items.some((item) => shapeOf(item, this.element) !== shape)) this.malformed("its sub-arrays differ in size");
    return stackArrays(items as Value[][], this.element);
  }

  private scalar(): Value {
    const quoted = this.take('"');
    const { text } = this;
    const start = this.at;
    let end = start;
    while (this.at < text.length && !(quoted ? '"' : '"{},').includes(text[this.at])) {
      const counts = quoted || !isBlank(text[this.at]);
      this.at += text[this.at] === "\\" ? 2 : 1;
      if (counts) end = this.at;
    }
    if (this.at >= text.length) this.malformed("it ends too soon");
    const written = text.slice(start, end);
    if (quoted) this.at++;
    else if (written === "") this.malformed("an element is missing");
    else if (written.toLowerCase() === "null") return null;
    return this.readElement(written.replace(/\\(.)/gs, "$1"));
  }

  private take(sign: string): boolean {
    if (this.peek() !== sign) return false;
    this.at++;
    return true;
  }
}
