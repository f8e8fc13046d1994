import { printable } from "@mvcc-lab/lab/toolkit";
import type { Block, Figure, Table } from "./document.js";
import { slugOf } from "./wording.js";

/** What starts markup anywhere in a line, GitHub's tables, mathematics, emoji and bare links included. */
const INLINE_MARKUP = /[\\`*[\]<>|~&$#@]|(?<![\p{L}\d])_|_(?![\p{L}\d])|:(?=\/\/|[\w+-]+:)|(?<=www)\./giu;
const LINE_MARKUP = /^[-+=]|(?<=^\d+)[.)](?= |$)/;

const inline = (plain: string) => printable(plain).trim().replace(INLINE_MARKUP, "\\$&");
const line = (plain: string) => inline(plain).replace(LINE_MARKUP, "\\$&");

/** The text, and its SVG files by their path from the text's folder. */
export function renderMarkdown(
  blocks: readonly Block[],
  figureFolder: string,
): { text: string; files: Map<string, string> } {
  const files = new Map<string, string>();
  const link = ({ title, svg }: Figure) => {
    const path = `${figureFolder}/${String(files.size + 1).padStart(2, "0")}-${slugOf(title, "figure")}.svg`;
    files.set(path, `${svg}\n`);
    const address = path.split("/").map(encodeURIComponent).join("/").replaceAll("(", "%28").replaceAll(")", "%29");
    return `![${inline(title)}](${address})`;
  };
  return { text: `${blocks.map((block) => renderBlock(block, link)).join("\n\n")}\n`, files };
}

function renderBlock(block: Block, link: (figure: Figure) => string): string {
  switch (block.kind) {
    case "heading":
      return `${"#".repeat(block.level)} ${inline(block.text)}`;
    case "paragraph":
    case "note":
      return line(block.text);
    case "warning":
      return `> **${inline(block.text)}**`;
    case "list":
      return block.items.map((item) => `- ${line(item)}`).join("\n");
    case "headlines":
      return block.items.map(({ claim, text }, at) => `${at + 1}. **${inline(claim)}** ${inline(text)}`).join("\n");
    case "terms":
      return line(block.items.join(", "));
    case "code": {
      const longest = Math.max(2, ...(block.text.match(/`+/g) ?? []).map((run) => run.length));
      const fence = "`".repeat(longest + 1);
      return `${fence}${block.language}\n${block.text.replace(/\n$/, "")}\n${fence}`;
    }
    case "figures":
      return block.figures.map(link).join("\n");
    case "table":
      return renderTable(block);
  }
}

function renderTable({ header, rows, labelColumns }: Table): string {
  const rule = header.map((_, column) => (column < labelColumns ? "---" : "---:"));
  const cells = [header.map(inline), rule, ...rows.map((row) => row.map(inline))];
  return cells.map((row) => `| ${row.join(" | ")} |`).join("\n");
}
