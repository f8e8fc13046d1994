/** A cursor's statement, between two fetches. */
import type { PausedStatement, TableUse } from "@mvcc-lab/core";
import { MvccSnapshot } from "../transactions/snapshot.js";
import type { Backend, PinHolder } from "./backend.js";

/** It keeps its snapshot, and with it the horizon; its command id, which hides later writes; and its pins. */
export class Portal implements PausedStatement {
  private readonly snapshot: MvccSnapshot;
  private readonly commandId: number;
  private pinHolders: PinHolder[];
  /** The transaction's command id, while this one stands in for it. */
  private displacedId: number | undefined = undefined;

  /**
   * Takes over the backend's running statement.
   * @param open the transaction's open portals, which it is among until it is closed
   * @param level how many savepoints it lies within
   */
  constructor(
    private readonly backend: Backend,
    private readonly open: Set<Portal>,
    readonly tables: readonly TableUse[],
    public level: number,
  ) {
    this.snapshot = backend.ownSnapshot;
    this.commandId = backend.commands.current;
    this.pinHolders = backend.pinHolders.splice(0);
    open.add(this);
    if (backend.keepsSnapshot) return;
    backend.cursorSnapshots.add(this.snapshot);
    backend.snapshot = backend.ownSnapshot = new MvccSnapshot();
  }

  resume(): void {
    const { backend } = this;
    this.displacedId = backend.commands.current;
    backend.commands.current = this.commandId;
    backend.snapshot = this.snapshot;
    backend.pinHolders.push(...this.pinHolders.splice(0));
  }

  pause(): void {
    const { backend, displacedId } = this;
    if (displacedId === undefined) return;
    this.displacedId = undefined;
    backend.commands.current = displacedId;
    this.pinHolders = backend.pinHolders.splice(0);
    backend.leaveStatement();
  }

  close(): void {
    const { backend, snapshot } = this;
    this.open.delete(this);
    for (const holder of this.pinHolders.splice(0)) holder.unpin();
    if (backend.cursorSnapshots.delete(snapshot)) backend.procs.release(snapshot);
  }
}
