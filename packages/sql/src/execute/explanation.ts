/** What EXPLAIN says of each part of a plan. A stage with no note of its own shows as its input. */
import { Stage } from "./row-source.js";

interface Note {
  readonly text: string | undefined;
  readonly inputs: readonly object[];
}

interface Line {
  readonly text: string;
  readonly below: readonly Line[];
}

const notes = new WeakMap<object, Note | (() => Note)>();

/** With no text, the part shows as its first input, and the others go below that. */
export function explained<Part extends object>(part: Part, text: string | undefined, ...inputs: object[]): Part {
  notes.set(part, { text, inputs: part instanceof Stage ? [part.input, ...inputs] : inputs });
  return part;
}

/** For a part whose inputs are many, and turn on the statement's parameters. */
export function explainedLater<Part extends object>(part: Part, text: string, inputs: () => object[]): Part {
  notes.set(part, () => ({ text, inputs: inputs() }));
  return part;
}

function linesOf(part: object): Line[] {
  const kept = notes.get(part);
  const note = typeof kept === "function" ? kept() : kept;
  if (!note) return part instanceof Stage ? linesOf(part.input) : [];
  const lines = note.inputs.flatMap(linesOf);
  if (note.text !== undefined) return [{ text: note.text, below: lines }];
  const [first, ...others] = lines;
  return first ? [{ text: first.text, below: [...first.below, ...others] }] : [];
}

export function explain(plan: object): string[] {
  const print = ({ text, below }: Line, depth: number): string[] => [
    depth === 0 ? text : `${"    ".repeat(depth - 1)}-> ${text}`,
    ...below.flatMap((line) => print(line, depth + 1)),
  ];
  return linesOf(plan).flatMap((line) => print(line, 0));
}
