import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";

const MAY_IMPORT = {
  core: [],
  "heap-mvcc": ["core"],
  "undo-mvcc": ["core"],
  sql: ["core"],
  vacuum: ["core", "heap-mvcc", "undo-mvcc"],
  lab: ["core", "heap-mvcc", "undo-mvcc", "sql", "vacuum"],
  servers: ["lab"],
  tune: ["core", "heap-mvcc", "lab", "servers"],
  verify: ["core", "sql", "lab", "servers"],
  report: ["core", "lab", "tune", "verify"],
  cli: ["lab", "tune", "verify", "report"],
};

function sourcesOf(name) {
  const folder = new URL(`../packages/${name}/src/`, import.meta.url);
  const files = readdirSync(folder, { recursive: true }).filter((file) => /\.tsx?$/.test(file));
  return files.map((file) => ({ file, text: readFileSync(new URL(file, folder), "utf8") }));
}

const offenders = (name, pattern) => sourcesOf(name).flatMap(({ file, text }) => (pattern.test(text) ? file : []));

it.each(Object.entries(MAY_IMPORT))("%s imports only the packages below it", (name, allowed) => {
  const imported = sourcesOf(name).flatMap(({ text }) =>
    [...text.matchAll(/"@mvcc-lab\/([\w-]+)/g)].map(([, to]) => to),
  );
  expect(imported.filter((other) => !allowed.includes(other))).toEqual([]);
});

it.each(["core", "heap-mvcc", "undo-mvcc", "sql", "vacuum"])("%s uses no wall clock, timer or chance", (name) => {
  expect(offenders(name, /Math\.random|Date\.now|new Date\(\)|performance\.now|setTimeout|setInterval/)).toEqual([]);
});

it.each(["core", "sql", "lab", "servers", "tune", "verify", "report", "cli"])(
  "%s never asks which engine it is talking to",
  (name) => {
    expect(offenders(name, /[!=]== "(heap|undo)"/)).toEqual([]);
  },
);
