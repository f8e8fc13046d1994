import type {
  Client,
  Connection,
  Cursor,
  Inserter,
  InsertPlan,
  ScanPlan,
  Transaction,
  TransactionMode,
} from "@mvcc-lab/core";
import type { Parts } from "../parts.js";
import { UndoCursor } from "../rows/cursor.js";
import { UndoInserter } from "../rows/inserter.js";
import { UNDO_SETTINGS } from "../settings.js";
import { UndoTransaction } from "./transaction.js";
import { Trx } from "./trx.js";

export class UndoConnection implements Connection {
  readonly trx: Trx;
  private current: UndoTransaction | undefined = undefined;

  constructor(
    private readonly parts: Parts,
    readonly client: Client,
    connectionId: number,
  ) {
    this.trx = new Trx(client.name, connectionId, client.process, client.settings.of(UNDO_SETTINGS));
    parts.transactions.connected.add(this.trx);
  }

  get transaction(): Transaction | undefined {
    return this.current?.state === "active" ? this.current : undefined;
  }

  begin(mode: TransactionMode): Transaction {
    this.current ??= new UndoTransaction(this.parts, this.trx, this.client, mode);
    this.current.begin(mode);
    return this.current;
  }

  prepareScan(plan: ScanPlan): Cursor {
    return new UndoCursor(plan, this.trx);
  }

  prepareInsert(plan: InsertPlan): Inserter {
    return new UndoInserter(plan, this.trx);
  }

  waitingFor(): string[] {
    return [...new Set(this.trx.blockers().map(({ name }) => name))];
  }

  close(): void {
    this.parts.transactions.connected.delete(this.trx);
  }
}
