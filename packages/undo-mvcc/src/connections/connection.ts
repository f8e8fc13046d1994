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
import type { RowAccess } from "../rows/row-access.js";
import type { StatementSerials } from "../rows/statement-serials.js";
import type { Trx } from "../transactions/trx.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import type { UndoTransaction } from "./transaction.js";

export class UndoConnection implements Connection {
  private current: UndoTransaction | undefined = undefined;

  constructor(
    readonly client: Client,
    readonly trx: Trx,
    private readonly serials: StatementSerials,
    private readonly rows: RowAccess,
    private readonly transactions: TrxSystem,
    private readonly newTransaction: (mode: TransactionMode) => UndoTransaction,
  ) {
    transactions.connected.add(trx);
  }

  get transaction(): Transaction | undefined {
    return this.current?.state === "active" ? this.current : undefined;
  }

  begin(mode: TransactionMode): Transaction {
    this.current ??= this.newTransaction(mode);
    this.current.begin(mode);
    return this.current;
  }

  prepareScan(plan: ScanPlan): Cursor {
    return this.rows.prepareScan(plan, this.trx);
  }

  prepareInsert(plan: InsertPlan): Inserter {
    return this.rows.prepareInsert(plan, this.trx, this.serials);
  }

  waitingFor(): string[] {
    return [...new Set(this.trx.blockers().map(({ name }) => name))];
  }

  close(): void {
    this.transactions.connected.delete(this.trx);
  }
}
