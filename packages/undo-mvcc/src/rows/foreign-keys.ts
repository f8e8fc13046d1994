/**
 * The foreign keys of a table that is being written. InnoDB checks them row by row and index by index: the parents just
 * before an entry goes into the key's index, and the children just after an entry of the referenced index is marked.
 * So an update that touches neither index checks nothing, and one that moves an entry checks even an unchanged key.
 */
import type { Progress } from "@mvcc-lab/core";
import type { Dictionary } from "../dictionary/dictionary.js";
import type { UndoIndex } from "../dictionary/indexes.js";
import { type KeyEnd, type KeyLink, linksToChildren, linksToParents } from "../dictionary/key-links.js";
import type { UndoTable } from "../dictionary/table.js";
import { missingKeyIndex, noReferencedRow } from "../errors.js";
import type { Tuple } from "../records/tuple.js";
import { type Cascade, ChildActions, type KeyTools } from "./child-actions.js";
import { hasNullKey, KeySearch } from "./key-search.js";

interface ParentCheck extends KeyLink {
  search?: KeySearch;
}

/** A key that has lost its index is seen to at the clustered one. */
const indexOf = ({ index, table }: KeyEnd): UndoIndex => index ?? table.clustered;

function changesKey({ table, columns }: KeyEnd, before: Tuple, after: Tuple): boolean {
  const { fieldOfColumn } = table.clustered;
  return columns.some((column) => before.compareField(fieldOfColumn[column], after, fieldOfColumn[column]) !== 0);
}

export class ForeignKeys {
  private parents: ParentCheck[] = [];
  private children: { readonly link: KeyLink; readonly actions: ChildActions }[] = [];
  private schemaVersion = -1;
  /** The one whose child waits for a lock. */
  private unfinished: ChildActions | undefined = undefined;

  constructor(
    private readonly table: UndoTable,
    private readonly dictionary: Dictionary,
    private readonly tools: KeyTools,
  ) {}

  /** Comes before each row, and says whether there is anything to check. */
  begin(): boolean {
    if (this.unfinished) this.unfinished.isWriting = false;
    this.unfinished = undefined;
    this.refresh();
    return (this.parents.length > 0 || this.children.length > 0) && this.tools.trx.checksForeignKeys;
  }

  /** Before this version's entry is added to the index. */
  checkParents(index: UndoIndex, version: Tuple, cause: Cascade | undefined): Progress {
    const { trx, locker } = this.tools;
    this.refresh();
    for (const check of this.parents) {
      const { key, child, parent } = check;
      // The parent of a cascade has only got as far as giving up its old key.
      if (indexOf(child) !== index || key === cause?.key || hasNullKey(version, child)) continue;
      if (!child.index) throw missingKeyIndex(key, this.table.name);
      if (parent) check.search ??= new KeySearch(key, child, parent, trx, locker);
      const outcome = check.search?.first(version);
      if (outcome === "wait") return "wait";
      if (outcome !== "found") throw noReferencedRow(this.table.definition, key);
    }
    return "done";
  }

  /**
   * After the entry of the version `before` has been marked.
   * @param after the new version, unless the row is deleted
   */
  actOnChildren(index: UndoIndex, before: Tuple, after: Tuple | undefined, cause: Cascade | undefined): Progress {
    if (!this.unfinished) this.refresh();
    for (const { link, actions } of this.children) {
      const { parent } = actions;
      if (indexOf(parent) !== index || (this.unfinished && this.unfinished !== actions)) continue;
      if (!parent.index) throw missingKeyIndex(link.key, this.table.name);
      if (hasNullKey(before, parent) || (after && !changesKey(parent, before, after))) continue;
      this.unfinished = actions;
      const progress = actions.run(before, after, cause);
      if (!actions.isWriting) this.unfinished = undefined;
      if (progress === "wait") return "wait";
    }
    return "done";
  }

  /** Another table may be altered until a search has taken its metadata lock. */
  private refresh(): void {
    const { dictionary, table, tools } = this;
    if (this.schemaVersion === dictionary.version) return;
    this.schemaVersion = dictionary.version;
    this.parents = linksToParents(dictionary, table);
    this.children = linksToChildren(dictionary, table).map((link) => ({
      link,
      actions: new ChildActions(link.key, link.parent as KeyEnd, link.child, tools),
    }));
  }
}
