import { existsSync, readdirSync, readFileSync } from "node:fs";
import { runScript, runWorkload } from "@mvcc-lab/lab";
import { expect, it } from "vitest";
import { parse } from "yaml";

const ROOT = new URL("../", import.meta.url);
const PAGES = [
  "README.md",
  ...readdirSync(new URL("docs", ROOT)).flatMap((file) => (file.endsWith(".md") ? `docs/${file}` : [])),
];

const read = (page) => readFileSync(new URL(page, ROOT), "utf8");
const example = (page, language) => new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "s").exec(read(page))[1];

it.each(PAGES)("%s links only to files that exist", (page) => {
  const targets = [...read(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => target);
  expect(targets.filter((target) => !existsSync(new URL(target, new URL(page, ROOT))))).toEqual([]);
});

it("the workload example runs, and every metric of its result is defined", async () => {
  const { runs } = await runWorkload(parse(example("docs/workloads.md", "yaml")), { variables: { tps: 5 } });
  const names = runs.flatMap(({ summary }) => Object.keys(summary));
  expect(names.filter((name) => !read("docs/metrics.md").includes(`| \`${name}\` |`))).toEqual([]);
});

it("the script example does what its comments say", async () => {
  const [heap, undo] = await runScript(example("docs/commands.md", "sql"));
  expect([heap.steps.at(-1).error?.code, undo.steps.at(-1).count]).toEqual(["40001", 1]);
});
