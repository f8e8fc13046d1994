import { noSuchPage, type Page, type PageContents } from "@mvcc-lab/core";
import type { HeapTable } from "../catalog/relations.js";
import { asOnServer } from "../page/compaction.js";
import { tupleAt } from "../page/heap-page.js";
import * as Slotted from "../page/slotted-page.js";
import * as Header from "../page/tuple-header.js";
import { NO_XID } from "../page/xid.js";
import type { TransactionSystem } from "../transactions/proc.js";
import { measurePage, onlooker } from "./page-copy.js";
import { formatColumns, formatTid } from "./stored-tuple.js";

const HINTS = { c: "committed", a: "aborted", f: "frozen" };

export function describePage(system: TransactionSystem, table: HeapTable, block: number): PageContents {
  const { pages } = table.file.main;
  if (block >= pages.length) throw noSuchPage(table, block, pages.length);
  const page = asOnServer(pages[block]);
  const { view } = page;
  const slots = Array.from({ length: Slotted.slotCount(view) }, (_, at) => at + 1);
  const rows = slots.map((slot) => [String(slot), ...describeSlot(table, page, slot)]);
  const hints = Object.entries(HINTS)
    .filter(([letter]) => rows.some(([, , xmin, xmax]) => xmin.endsWith(` ${letter}`) || xmax.endsWith(` ${letter}`)))
    .map(([letter, meaning]) => `${letter} = ${meaning}`);
  return {
    title: [
      `block ${block}, lower ${Slotted.lower(view)}, upper ${Slotted.upper(view)}`,
      ...(Slotted.pageFlags(view) & Slotted.PD_ALL_VISIBLE ? ["all-visible"] : []),
    ].join(", "),
    bytes: measurePage(onlooker(system), page),
    columns: ["lp", "offset", "xmin", "xmax", "ctid", "flags", "row"],
    rows,
    notes: [
      ...slots.flatMap((slot) => describeChain(view, slot)),
      ...(slots.some((slot) => tupleAt(view, slot) !== 0 && Header.hasExternal(view, tupleAt(view, slot)))
        ? [`TOAST values lie in ${table.toast?.definition.name}`]
        : []),
      ...(hints.length > 0 ? [`hint bits: ${hints.join(", ")}`] : []),
    ],
  };
}

function describeSlot(table: HeapTable, page: Page, slot: number): string[] {
  const { view } = page;
  const pointer = Slotted.linePointer(view, slot);
  const state = Slotted.lpState(pointer);
  const at = Slotted.lpOffset(pointer);
  if (state === Slotted.LP_REDIRECT) return [`→ lp ${at}`, "", "", "", "redirect", ""];
  if (state !== Slotted.LP_NORMAL) return ["-", "", "", "", state === Slotted.LP_DEAD ? "dead" : "unused", ""];
  const mask = Header.infomask(view, at);
  const flags = [
    Header.isHeapOnly(view, at) && "heap-only",
    Header.isHotUpdated(view, at) && "HOT-updated",
    mask & Header.XMAX_IS_MULTI && "multi",
    mask & Header.XMAX_LOCK_ONLY && "lock-only",
  ];
  const xmax = Header.rawXmax(view, at);
  return [
    String(at),
    `${Header.xmin(view, at) >>> 0}${Header.isFrozen(mask) ? " f" : hint(mask, Header.XMIN_COMMITTED, Header.XMIN_INVALID)}`,
    xmax === NO_XID ? "0" : `${xmax >>> 0}${hint(mask, Header.XMAX_COMMITTED, Header.XMAX_INVALID)}`,
    formatTid(Header.ctid(view, at)),
    flags.filter(Boolean).join(" "),
    formatColumns(table, page, at).join(", "),
  ];
}

const hint = (mask: number, committed: number, aborted: number): string =>
  mask & committed ? " c" : mask & aborted ? " a" : "";

/** The HOT chain whose root, the line pointer that indexes know, is this slot. */
function describeChain(view: DataView, root: number): string[] {
  const pointer = Slotted.linePointer(view, root);
  const chain = Slotted.lpState(pointer) === Slotted.LP_REDIRECT ? [root, Slotted.lpOffset(pointer)] : [root];
  let tuple = tupleAt(view, chain[chain.length - 1]);
  if (tuple === 0 || (chain.length === 1 && Header.isHeapOnly(view, tuple))) return [];
  while (Header.isHotUpdated(view, tuple)) {
    const slot = Header.ctidSlot(view, tuple);
    const next = tupleAt(view, slot);
    if (next === 0 || chain.includes(slot) || !Header.isHeapOnly(view, next)) break;
    chain.push(slot);
    tuple = next;
  }
  return chain.length > 1 ? [`HOT chain: ${chain.join(" → ")}`] : [];
}
