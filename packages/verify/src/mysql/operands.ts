import type { DataType } from "@mvcc-lab/core";
import type { Node } from "libpg-query";
import type { Draft } from "./draft.js";

/** How an operator or a function has its operands written. */
export interface Operands {
  readonly draft: Draft;
  write(node: Node | undefined, wanted?: DataType): string;
  list(nodes: readonly Node[] | undefined): string;
  typeOf(node: Node | undefined): DataType | undefined;
}
