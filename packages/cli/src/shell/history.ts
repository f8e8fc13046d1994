import { appendFileSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

const RECALLED_ENTRIES = 1000;
/** Stands for a line end inside an entry, as in psql's file. */
const LINE_BREAK = "\u0001";

/** What has been entered, in this shell and earlier ones. A file that cannot be used only means a shorter memory. */
export class History {
  readonly entries: string[] = [];

  constructor(private readonly file = process.env.MVCC_LAB_HISTORY ?? join(homedir(), ".mvcc_lab_history")) {
    try {
      const lines = readFileSync(file, "utf8").split("\n").filter(Boolean).slice(-RECALLED_ENTRIES);
      this.entries = lines.map((line) => line.replaceAll(LINE_BREAK, "\n"));
    } catch {}
  }

  add(entry: string): void {
    if (entry === this.entries.at(-1)) return;
    this.entries.push(entry);
    try {
      appendFileSync(this.file, `${entry.replaceAll("\n", LINE_BREAK)}\n`, { mode: 0o600 });
    } catch {}
  }
}
