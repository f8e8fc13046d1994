import type { Explorer } from "@mvcc-lab/core";
import type { Parts } from "../parts.js";
import { mapLargestTable } from "./space.js";

export function createExplorer(parts: Parts): Explorer {
  return {
    pageMap: (cells) => mapLargestTable(parts, cells),
  };
}
