import { defineConfig } from "rolldown";

const PACKAGES = {
  core: ["index"],
  "heap-mvcc": ["index"],
  "undo-mvcc": ["index"],
  sql: ["index", "syntax"],
  vacuum: ["index"],
};

export default defineConfig(
  Object.entries(PACKAGES).map(([name, entries]) => ({
    input: entries.map((entry) => `./packages/${name}/dist/${entry}.js`),
    external: /^[^./]/,
    platform: "node",
    optimization: { inlineConst: { mode: "all", pass: 4 } },
    output: { dir: `packages/${name}/dist/bundle`, cleanDir: true },
  })),
);
