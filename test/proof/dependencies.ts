/** Adya's direct serialization graph of a history's committed transactions. A history with no cycle is serializable. */
import { strict as assert } from "node:assert";

/** The rows that each commit changed, as they were before and after it. */
const changesOf = (commits, at) =>
  [...new Set(commits[at].effects.filter(({ kind }) => kind === "write").map(({ key }) => key))].map((key) => ({
    key,
    before: commits[at - 1].table.get(key),
    after: commits[at].table.get(key),
  }));

/** Each edge says that one commit must come before another in any serial order. */
function dependencies(commits) {
  const changes = commits.map((_, at) => changesOf(commits, at));
  const edges = [];
  const lastWriter = new Map();
  for (const [at, { effects }] of commits.entries()) {
    for (const { key } of changes[at]) {
      if (lastWriter.has(key)) edges.push({ from: lastWriter.get(key), to: at, kind: "ww" });
      lastWriter.set(key, at);
    }
    for (const { answerTo, sees } of effects.filter(({ kind }) => kind === "read")) {
      // A write matters to a read if it changes the answer, so phantoms count.
      const answer = (row) => row && answerTo(row);
      for (const [writer, changed] of changes.entries()) {
        if (writer === at || changed.every(({ before, after }) => answer(before) === answer(after))) continue;
        edges.push(writer <= sees ? { from: writer, to: at, kind: "wr" } : { from: at, to: writer, kind: "rw" });
      }
    }
  }
  return edges;
}

/** The edges of some cycle, or undefined. */
function findCycle(edges) {
  const visited = new Set();
  const search = (node, path) => {
    const start = path.findIndex(({ from }) => from === node);
    if (start >= 0) return path.slice(start);
    if (visited.has(node)) return undefined;
    visited.add(node);
    return firstCycle(
      edges.filter(({ from }) => from === node),
      (edge) => search(edge.to, [...path, edge]),
    );
  };
  return firstCycle(edges, ({ from }) => search(from, []));
}

const firstCycle = (edges, search) => edges.reduce((cycle, edge) => cycle ?? search(edge), undefined);

export function checkSerializable({ model, tally }) {
  const edges = dependencies(model.commits);
  for (const { kind } of edges) tally.add(`dependencies: ${kind}`);
  const cycle = findCycle(edges)?.map(({ from, to, kind }) => `${from} -${kind}-> ${to}`);
  assert(!cycle, `a dependency cycle, by order of commit: ${cycle?.join(", ")}`);
}
