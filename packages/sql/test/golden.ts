/** A golden script has each statement on one line, and what it gave on the `-->` lines after it. */

const OUTCOME = /^-->/;

export const withoutOutcomes = (golden) =>
  golden
    .split("\n")
    .filter((line) => line !== "" && !OUTCOME.test(line))
    .join("\n");

function outcome({ blocked, error, columns, rows, count }) {
  const cells = (values) =>
    values.map((value) => JSON.stringify(value).replace(/^"([^\s|](?:[^|]*[^\s|])?)"$/, "$1")).join(" | ");
  const lines = blocked ? ["waits"] : [];
  if (error) return [...lines, `error ${error.code}`];
  if (columns) return [...lines, `[${cells(columns)}]`, ...rows.map(cells)];
  return count === undefined ? lines : [...lines, `count ${count}`];
}

export function withOutcomes(script, steps) {
  const remaining = [...steps];
  const annotate = (line) => (line.startsWith("--") ? [] : outcome(remaining.shift()).map((each) => `--> ${each}`));
  return `${script
    .split("\n")
    .flatMap((line) => [line, ...annotate(line)])
    .join("\n")}\n`;
}
