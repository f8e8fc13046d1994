import { randomBytes } from "node:crypto";
import { InputError } from "@mvcc-lab/lab/toolkit";
import type { Address } from "@mvcc-lab/servers";

interface Connection {
  readonly address: Address;
  close(): Promise<void>;
}

/** The part of a real server that sees to it that the scratch schema and every connection go, however a run ends. */
export abstract class ScratchOwner<Link extends Connection> {
  protected readonly scratch = `mvcc_lab_${randomBytes(6).toString("hex")}`;
  /** Set it before asking for the schema: the answer may never arrive. */
  protected mayHaveScratch = false;
  /** All but the control connection. */
  protected readonly connections: Link[] = [];
  private closed = false;

  /** @param control for all that is not the user's SQL */
  constructor(protected control: Link) {}

  protected abstract readonly dropSql: string;
  protected abstract reconnect(address: Address): Promise<Link>;
  /** Ends the sessions first. The schema may not exist. */
  protected abstract dropScratch(): Promise<void>;

  async close(): Promise<void> {
    this.closed = true;
    try {
      if (this.mayHaveScratch) await this.dropScratch().catch(() => this.dropOnNewConnection());
    } finally {
      await Promise.all([this.control, ...this.connections].map((connection) => connection.close()));
    }
  }

  protected async keep(connection: Link): Promise<Link> {
    this.connections.push(connection);
    // It was still being opened when the run was stopped.
    if (this.closed) await connection.close();
    return connection;
  }

  private async dropOnNewConnection(): Promise<void> {
    const lost = this.control;
    try {
      this.control = await this.reconnect(lost.address);
      await this.dropScratch();
    } catch (error) {
      throw new InputError(`${(error as Error).message}. Remove what is left of the run with: ${this.dropSql}`);
    } finally {
      if (lost !== this.control) await lost.close();
    }
  }
}
