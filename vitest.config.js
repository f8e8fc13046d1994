import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts", "packages/*/test/**/*.test.{ts,tsx}"],
    globalSetup: ["test/announce-skips.ts"],
    testTimeout: 300_000,
    hookTimeout: 300_000,
    maxWorkers: "100%",
    // Built packages load natively: much faster than transformed, and the same code that worker threads run.
    server: { deps: { external: [/\/dist\//] } },
  },
});
