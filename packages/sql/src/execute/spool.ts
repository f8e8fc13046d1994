/** The rows of a WITH query. It runs once, as far as its readers ask, and each reader keeps its own place. */
import type { Machine, Row } from "@mvcc-lab/core";
import { checkMemory } from "../evaluate/memory.js";
import { type RowSource, Stage, type Step } from "./row-source.js";
import { PacedSource } from "./sources.js";

export class Spool {
  rows: Row[] = [];
  private state: "unread" | "reading" | "ended" = "unread";

  /** @param writes a write runs to its end, whether or not anything reads its rows */
  constructor(
    private readonly source: RowSource,
    readonly writes: boolean,
  ) {}

  rewind(): void {
    this.rows = [];
    this.state = "unread";
  }

  readOne(): Step {
    if (this.state === "ended") return "end";
    if (this.state === "unread") this.source.open();
    this.state = "reading";
    const step = this.source.next();
    if (step === "row") checkMemory(this.rows.push(this.source.row.slice()));
    if (step === "end") this.close();
    return step;
  }

  close(): void {
    if (this.state === "reading") this.source.close();
    this.state = "ended";
  }
}

export class SpoolReader extends PacedSource {
  private position = 0;

  constructor(
    machine: Machine,
    private readonly spool: Pick<Spool, "rows" | "readOne">,
  ) {
    super(machine);
  }

  protected start(): void {
    this.position = 0;
  }

  protected advance(): Step {
    const { spool } = this;
    const step = this.position < spool.rows.length ? "row" : spool.readOne();
    if (step !== "row") return step;
    this.row = spool.rows[this.position++];
    this.machine.work.rowsProcessed++;
    return step;
  }
}

/** The statement that a WITH clause belongs to. After its last row the writes are finished, the last one first. */
export class WithSpools extends Stage {
  /** How many spools are still to be finished, once the input has ended. */
  private unfinished: number | undefined;

  constructor(
    input: RowSource,
    private readonly spools: readonly Spool[],
  ) {
    super(input);
  }

  override open(): void {
    this.unfinished = undefined;
    for (const spool of this.spools) spool.rewind();
    this.input.open();
  }

  next(): Step {
    if (this.unfinished === undefined) {
      const step = this.input.next();
      this.row = this.input.row;
      if (step !== "end") return step;
      this.unfinished = this.spools.length;
    }
    while (this.unfinished > 0) {
      const spool = this.spools[this.unfinished - 1];
      const step = spool.writes ? spool.readOne() : "end";
      if (step === "wait") return step;
      if (step === "end") this.unfinished--;
    }
    return "end";
  }

  override close(): void {
    this.input.close();
    for (const spool of this.spools) spool.close();
  }
}
