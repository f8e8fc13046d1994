import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { renderReport } from "@mvcc-lab/report";
import { parseHTML } from "linkedom";

/** Results as the first release saved them. Never regenerate them: they prove that old results still open. */
export const savedFile = (name) =>
  fileURLToPath(new URL(`../../../test/formats/1/results/${name}.json`, import.meta.url));
export const saved = (name) => JSON.parse(readFileSync(savedFile(name), "utf8"));

export function open(...results) {
  const { text, warnings } = renderReport(results);
  const { document } = parseHTML(text);
  const texts = (selector) => [...document.querySelectorAll(selector)].map((node) => node.textContent);
  return {
    html: text,
    warnings,
    texts,
    headlines: texts(".headlines li"),
    findings: texts(".headlines li, .list li").join("\n"),
  };
}
