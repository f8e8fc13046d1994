import { type Explorer, mapPages, type PageMap } from "@mvcc-lab/core";
import type { Instance } from "../instance.js";
import { measurePage, onlooker } from "./page-copy.js";

export function createExplorer(instance: Instance): Explorer {
  return {
    pageMap: (cells) => mapLargestTable(instance, cells),
  };
}

function mapLargestTable(instance: Instance, cells: number): PageMap | undefined {
  const { tables } = instance.catalog.viewWith(undefined);
  const [largest] = [...tables].sort((a, b) => b.file.main.pageCount - a.file.main.pageCount);
  if (!largest) return undefined;
  const { pages } = largest.file.main;
  const backend = onlooker(instance);
  return mapPages(largest.definition.name, pages.length, cells, (block) => measurePage(backend, pages[block]));
}
