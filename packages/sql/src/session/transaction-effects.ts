/** What this layer holds that belongs to a transaction, and so must follow its savepoints and its end. */

type Entry =
  | { readonly kind: "savepoint"; readonly name: string }
  | { readonly kind: "temporary"; readonly undo: () => void; readonly redo: (() => void) | undefined }
  | { readonly kind: "lasting"; readonly undo: () => void };

export class TransactionEffects {
  private entries: Entry[] = [];

  /**
   * Any end of the transaction undoes it, as for SET LOCAL.
   * @param redo makes the change again after a commit, as a SET needs if it follows a SET LOCAL
   */
  untilEnd(undo: () => void, redo?: () => void): void {
    this.entries.push({ kind: "temporary", undo, redo });
  }

  /** Only a rollback undoes it. */
  unlessCommitted(undo: () => void): void {
    this.entries.push({ kind: "lasting", undo });
  }

  savepoint(name: string): void {
    this.entries.push({ kind: "savepoint", name });
  }

  rollbackTo(name: string): void {
    this.undoFrom(this.find(name) + 1);
  }

  /** An error has aborted all since the innermost savepoint. */
  abort(): void {
    this.undoFrom(this.entries.findLastIndex((entry) => entry.kind === "savepoint") + 1);
  }

  release(name: string): void {
    const since = this.entries.splice(this.find(name));
    for (const entry of since) if (entry.kind !== "savepoint") this.entries.push(entry);
  }

  endTransaction(committed: boolean): void {
    if (this.entries.length === 0) return;
    if (committed) this.entries = this.entries.filter((entry) => entry.kind === "temporary");
    const undone = this.undoFrom(0);
    for (const entry of committed ? undone : []) if (entry.kind === "temporary") entry.redo?.();
  }

  private find(name: string): number {
    return this.entries.findLastIndex((entry) => entry.kind === "savepoint" && entry.name === name);
  }

  private undoFrom(position: number): Entry[] {
    const undone = this.entries.splice(position);
    for (const entry of undone.toReversed()) if (entry.kind !== "savepoint") entry.undo();
    return undone;
  }
}
