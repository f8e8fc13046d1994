import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const inPackages = (path) => fileURLToPath(new URL(`packages/${path}`, import.meta.url));

/** Each entry point of each package, led to its TypeScript. */
const SOURCES = readdirSync(inPackages("")).flatMap((folder) => {
  const { name, exports } = JSON.parse(readFileSync(inPackages(`${folder}/package.json`), "utf8"));
  return Object.entries(exports).map(([entry, { types }]) => ({
    find: new RegExp(`^${name}${entry.slice(1)}$`),
    replacement: inPackages(`${folder}/${types.replace("dist", "src").replace(".d.ts", ".ts")}`),
  }));
});

/** Replays of recordings and of random histories, and whatever else takes long. */
const LONG = ["test/{reference,proof}/**/*.test.ts", "{test,packages/*/test}/**/*.long.test.ts"];
const limits = { testTimeout: 300_000, hookTimeout: 300_000 };

/** A worker keeps its modules from file to file, since loading them from source takes seconds. */
const fromSource = {
  resolve: { alias: SOURCES },
  test: { ...limits, name: "source", isolate: false, include: ["packages/*/test/**/*.test.{ts,tsx}"], exclude: LONG },
};

/** Built packages load natively: much faster than transformed, and the same code that users and plug-ins get. */
const built = (name, include, exclude) => ({
  test: { ...limits, name, include, exclude, server: { deps: { external: [/\/dist\//] } } },
});

export default defineConfig(({ mode }) => ({
  test: {
    globalSetup: ["test/build-first.ts", "test/announce-skips.ts"],
    maxWorkers: "100%",
    projects: [fromSource, built("built", ["test/**/*.test.ts"], LONG), { ...built("long", LONG, []), mode }],
  },
}));
