/** In PostgreSQL a SET belongs to its transaction: a rollback undoes it, and any end undoes a SET LOCAL. */

type Entry =
  | { readonly kind: "savepoint"; readonly name: string }
  | { readonly kind: "change"; readonly undo: () => void; readonly redo: (() => void) | undefined };

export class SettingChanges {
  private entries: Entry[] = [];

  /** @param redo makes the change again, if it is to outlast a commit */
  record(undo: () => void, redo: (() => void) | undefined): void {
    this.entries.push({ kind: "change", undo, redo });
  }

  savepoint(name: string): void {
    this.entries.push({ kind: "savepoint", name });
  }

  rollbackTo(name: string): void {
    this.undoFrom(this.find(name) + 1);
  }

  release(name: string): void {
    const position = this.find(name);
    this.entries = this.entries.filter((entry, at) => at < position || entry.kind === "change");
  }

  endTransaction(committed: boolean): void {
    if (this.entries.length === 0) return;
    const undone = this.undoFrom(0);
    for (const entry of committed ? undone : []) if (entry.kind === "change") entry.redo?.();
  }

  private find(name: string): number {
    return this.entries.findLastIndex((entry) => entry.kind === "savepoint" && entry.name === name);
  }

  private undoFrom(position: number): Entry[] {
    const undone = this.entries.splice(position);
    for (const entry of undone.toReversed()) if (entry.kind === "change") entry.undo();
    return undone;
  }
}
