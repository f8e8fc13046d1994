import stringWidth from "string-width";

const ESCAPES: Readonly<Record<string, string>> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/** Spells out control characters, so that a user's text cannot move the cursor or recolour the terminal. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => ESCAPES[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

const padding = (text: string, width: number) => " ".repeat(Math.max(0, width - stringWidth(text)));

export const padEnd = (text: string, width: number): string => text + padding(text, width);
export const padStart = (text: string, width: number): string => padding(text, width) + text;

export const widest = (texts: readonly string[]): number =>
  texts.reduce((width, text) => Math.max(width, stringWidth(text)), 0);

interface TableStyle {
  readonly separator?: string;
  readonly alignsRight?: (column: number) => boolean;
}

/** One line for each row, in columns as wide as their widest cell. */
export function alignColumns(rows: readonly (readonly string[])[], style: TableStyle = {}): string[] {
  const { separator = "  ", alignsRight = () => false } = style;
  const cells = rows.map((row) => row.map(printable));
  const widths = (cells[0] ?? []).map((_, column) => widest(cells.map((row) => row[column] ?? "")));
  const pad = (cell: string, column: number) => (alignsRight(column) ? padStart : padEnd)(cell, widths[column]);
  return cells.map((row) => row.map(pad).join(separator).trimEnd());
}
