// Bundles what tsc has built of the simulator. V8 can then fold the constants that one module takes from another,
// and Node has a few files to load in place of hundreds.
import { readFileSync } from "node:fs";
import { build } from "rolldown";

const ENTRIES = {
  core: ["index", "wiring"],
  "heap-mvcc": ["index"],
  "undo-mvcc": ["index"],
  sql: ["index", "syntax"],
  vacuum: ["index"],
};

const isBundled = (id) => /^(\.|\/|[a-z]:\\|inversify$|@inversifyjs\/)/i.test(id);
const licences = ["inversify", "@inversifyjs/core"].map((name) => readFileSync(`node_modules/${name}/LICENSE`, "utf8"));
const INVERSIFY_NOTICE = `/*! Contains inversify and its @inversifyjs packages.\n\n${licences.join("\n")}*/`;

/** Hands tsc's maps on, so that a bundle's map leads to the TypeScript. */
const withSourceMaps = {
  name: "tsc-source-maps",
  load: (id) =>
    /packages.[\w-]+.dist/.test(id) ? { code: readFileSync(id, "utf8"), map: readFileSync(`${id}.map`, "utf8") } : null,
};

await build(
  Object.entries(ENTRIES).map(([name, entries]) => ({
    input: entries.map((entry) => `./packages/${name}/dist/${entry}.js`),
    external: (id) => !isBundled(id),
    platform: "node",
    plugins: [withSourceMaps],
    optimization: { inlineConst: { mode: "all", pass: 4 } },
    output: {
      dir: `packages/${name}/dist/bundle`,
      cleanDir: true,
      sourcemap: true,
      sourcemapExcludeSources: true,
      banner: (chunk) => (chunk.name === "wiring" ? INVERSIFY_NOTICE : ""),
    },
  })),
);
