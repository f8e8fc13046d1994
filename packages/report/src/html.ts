import { printable } from "@mvcc-lab/lab/toolkit";
import type { Block, Figure, Table } from "./document.js";
import { STYLE } from "./style.js";

/** Should any text ever slip through as markup, it can still neither run nor fetch. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'";
/** A cell of more characters than this may wrap. */
const SHORT_CELL = 24;

const escapeMarkup = (text: string) => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
const text = (plain: string) => escapeMarkup(printable(plain));
/** Lets the long name of a setting break at its underscores, rather than in the middle of its value. */
const breakable = (plain: string) => text(plain).replaceAll("_", "_<wbr>");

/** One file that needs no network and no script. */
export function renderHtml(title: string, blocks: readonly Block[]): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>${text(title)}</title>
<style>${STYLE}</style>
</head>
<body>
<main>
${blocks.map(renderBlock).join("\n")}
</main>
</body>
</html>
`;
}

function renderBlock(block: Block): string {
  switch (block.kind) {
    case "heading":
      return `<h${block.level}>${text(block.text)}</h${block.level}>`;
    case "paragraph":
    case "note":
    case "warning":
      return `<p class="${block.kind}">${text(block.text)}</p>`;
    case "list":
    case "terms":
      return `<ul class="${block.kind}">\n${block.items.map((item) => `<li>${breakable(item)}</li>\n`).join("")}</ul>`;
    case "headlines": {
      const items = block.items.map((item) => `<li><strong>${text(item.claim)}</strong> ${text(item.text)}</li>\n`);
      return `<ol class="headlines">\n${items.join("")}</ol>`;
    }
    case "code":
      return `<pre><code class="language-${block.language}">${escapeMarkup(block.text)}</code></pre>`;
    case "figures":
      return `<div class="figures">\n${block.figures.map(renderFigure).join("\n")}\n</div>`;
    case "table":
      return renderTable(block);
  }
}

const renderFigure = ({ svg }: Figure) => `<figure>${svg}</figure>`;

function renderHeader(title: string, isNumber: boolean): string {
  return `<th${isNumber ? ' class="number"' : ""}>${breakable(title).replace(/ \*$/, "&nbsp;*")}</th>`;
}

/** A spread goes under its figure, so that wide tables fit. */
function renderCell(cell: string, isNumber: boolean): string {
  if (isNumber) return `<td class="number">${text(cell).replace(/ (±.*)/, " <small>$1</small>")}</td>`;
  return `<td${cell.length > SHORT_CELL ? ' class="long"' : ""}>${text(cell)}</td>`;
}

function renderTable({ header, rows, labelColumns }: Table): string {
  const line = (cells: readonly string[], render: typeof renderCell) =>
    `<tr>${cells.map((cell, column) => render(cell, column >= labelColumns)).join("")}</tr>\n`;
  const body = rows.map((row) => line(row, renderCell)).join("");
  return `<div class="table"><table>\n<thead>${line(header, renderHeader)}</thead>\n<tbody>\n${body}</tbody>\n</table></div>`;
}
