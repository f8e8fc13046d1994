// Inside a package, imports go down, type imports included. Each list runs from the bottom up, and "a|b" are side by side.
const ORDERS = {
  "packages/heap-mvcc/src": [
    "settings|metrics|signal|versions",
    ...["page", "schema", "wal", "transactions", "locks", "visibility", "ssi", "storage", "backend", "btree"],
    ...["catalog", "heap", "indexes", "toast", "access", "session", "recovery", "inspection", "explore"],
    ...["instance", "engine", "component", "index"],
  ],
  "packages/undo-mvcc/src": [
    ...["settings|error-numbers|metrics", "errors|dialect"],
    ...["records", "pages", "redo", "buffer", "storage", "locks", "btree", "undo", "transactions", "dictionary"],
    ...["versions", "rows", "schema", "purge", "connections", "inspection", "explore"],
    ...["parts", "recovery", "engine", "index"],
  ],
  "packages/sql/src": [
    ...["errors|api", "parse", "types", "evaluate", "session", "catalog", "functions", "execute", "expressions"],
    ...["plan", "keys", "commands", "statement", "syntax|index"],
  ],
};

function rulesFor([root, order]) {
  const rooms = order.map((level) => level.split("|"));
  const within = (names) => `^${root}/(${names.join("|")})(/|\\.ts$)`;
  const upward = rooms.flatMap((level, height) =>
    level.map((room) => ({
      name: `upward-from-${room}`,
      from: { path: within([room]) },
      to: { path: `^${root}/`, pathNot: within([room, ...rooms.slice(0, height).flat()]) },
    })),
  );
  const unplaced = { name: "not-in-the-order", from: { path: `^${root}/`, pathNot: within(rooms.flat()) }, to: {} };
  return [...upward, unplaced].map((rule) => ({ ...rule, severity: "error" }));
}

export default {
  forbidden: Object.entries(ORDERS).flatMap(rulesFor),
  options: { parser: "swc", includeOnly: "^packages/[^/]+/src/" },
};
