import { existsSync, statSync } from "node:fs";
import { basename, dirname, extname, isAbsolute, join } from "node:path";
import { didYouMean } from "@mvcc-lab/core";
import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import { InputError, type Place } from "../input/input-error.js";
import { readText } from "../input/read-text.js";
import type { ScriptOrigin } from "../pgbench/program.js";
import { builtInWorkloadFiles } from "./built-in.js";
import type { WorkloadDefinition } from "./definition.js";

export type Path = readonly PropertyKey[];

/** A workload's unchecked data, and the way back from any part of it to its line. */
export interface WorkloadSource {
  readonly data: unknown;
  readonly defaultName: string;
  /** What `file:` is relative to. */
  readonly folder: string;
  /** The line of the key at this path, or of the nearest one above it. */
  placeOf(path: Path): Place;
  originOf(scriptPath: Path): ScriptOrigin;
}

/** @param workload a built-in name, a file, or the workload itself */
export function openWorkload(workload: string | WorkloadDefinition): WorkloadSource {
  if (typeof workload !== "string") {
    return {
      data: workload,
      defaultName: "workload",
      folder: ".",
      placeOf: () => ({ file: "workload" }),
      originOf: (path) => ({ file: describePath(path), line: 1, spansLines: true }),
    };
  }
  const builtIns = builtInWorkloadFiles();
  const builtIn = builtIns.get(workload);
  if (builtIn && !statSync(workload, { throwIfNoEntry: false })?.isFile()) return openFile(builtIn, basename(builtIn));
  if (existsSync(workload) || /[./\\]/.test(workload)) return openFile(workload, workload);
  const hint = didYouMean(workload, builtIns.keys()) || '; "mvcc-lab list" shows the built-in ones';
  throw new InputError(`unknown workload "${workload}"${hint}`);
}

/** The path of a file that the workload names. */
export const pathFrom = ({ folder }: WorkloadSource, file: string): string =>
  isAbsolute(file) ? file : join(folder, file);

export function describePath(path: Path): string {
  return path.map((key, at) => (typeof key === "number" ? `[${key}]` : `${at > 0 ? "." : ""}${String(key)}`)).join("");
}

function openFile(path: string, file: string): WorkloadSource {
  const lines = new LineCounter();
  const document = parseDocument(readText(path), { lineCounter: lines, prettyErrors: false, merge: true });
  const lineAt = (offset = 0) => Math.max(1, lines.linePos(offset).line);
  const [problem] = document.errors;
  if (problem) {
    const cause = problem.code === "MULTIPLE_DOCS" ? "a workload is one document" : problem.message;
    throw new InputError(`not valid YAML or JSON: ${cause}`, { file, line: lineAt(problem.pos[0]) });
  }
  // A saved result holds the workload that produced it.
  const root = document.has("runs") && document.has("workload") ? ["workload"] : [];
  const data = toData(document, file);
  return {
    data: root.length > 0 ? (data as { workload: unknown }).workload : data,
    defaultName: basename(path, extname(path)),
    folder: dirname(path),
    placeOf: (path) => ({ file, line: lineAt(locate(document, [...root, ...path]).keyOffset) }),
    originOf(scriptPath) {
      const { node } = locate(document, [...root, ...scriptPath]);
      const spansLines = isScalar(node) && node.type === "BLOCK_LITERAL";
      return { file, line: lineAt(isNode(node) ? node.range?.[0] : 0) + (spansLines ? 1 : 0), spansLines };
    },
  };
}

function toData(document: Document, file: string): unknown {
  try {
    // An integer beyond 2^53 keeps its digits as text.
    visit(document, {
      Scalar(_, node) {
        const isLong = typeof node.value === "number" && !Number.isSafeInteger(node.value);
        if (isLong && /^-?\d+$/.test(node.source ?? "")) node.value = node.source;
      },
    });
    return document.toJS();
  } catch (error) {
    throw new InputError(`not valid YAML: ${(error as Error).message}`, { file });
  }
}

function locate(document: Document, path: Path): { node: unknown; keyOffset: number | undefined } {
  let node: unknown = document.contents;
  let keyOffset = document.contents?.range?.[0];
  for (const key of path) {
    const pair = isMap(node) ? node.items.find((item) => String(item.key) === String(key)) : undefined;
    const start: unknown = isSeq(node) ? node.items[key as number] : pair?.key;
    if (!isNode(start)) break;
    keyOffset = start.range?.[0];
    const child: unknown = pair ? pair.value : start;
    node = isAlias(child) ? child.resolve(document) : child;
  }
  return { node, keyOffset };
}
