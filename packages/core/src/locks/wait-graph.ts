/** A node of the wait graph. Edges are asked for, not stored, so they cannot go stale as lock queues change. */
export interface Waiter<Node> {
  /** Those that must act before this one can go on. Empty when it is not waiting. */
  blockers(): Iterable<Node>;
}

/** A deadlock through `start`, if there is one: `start`, the one it waits for, and so on round the cycle. */
export function findDeadlock<Node extends Waiter<Node>>(start: Node): Node[] | undefined {
  const visited = new Set([start]);
  // An explicit stack, since a thousand connections can queue behind one another.
  const path = [{ node: start, edges: start.blockers()[Symbol.iterator]() }];
  while (path.length > 0) {
    const edge = path[path.length - 1].edges.next();
    if (edge.done) path.pop();
    else if (edge.value === start) return path.map(({ node }) => node);
    else if (!visited.has(edge.value)) {
      visited.add(edge.value);
      path.push({ node: edge.value, edges: edge.value.blockers()[Symbol.iterator]() });
    }
  }
  return undefined;
}
