import { COMBO_CID, infomask, rawCommandId } from "../page/tuple-header.js";

/**
 * Numbers the writing statements of a transaction, so that each sees the work of those before it and not its own.
 * A tuple has one field for cmin and cmax. One that the same transaction inserts and deletes gets a combo id there,
 * which only that transaction can read, and only it needs to.
 */
export class CommandIds {
  current = 0;
  /** Whether the running statement may write. */
  used = false;
  private pairs: [cmin: number, cmax: number][] = [];
  private readonly comboIds = new Map<number, number>();

  advance(): void {
    if (this.used) this.current++;
    this.used = false;
  }

  reset(): void {
    this.current = 0;
    this.used = false;
    if (this.pairs.length === 0) return;
    this.pairs = [];
    this.comboIds.clear();
  }

  cmin(view: DataView, tuple: number): number {
    const id = rawCommandId(view, tuple);
    return infomask(view, tuple) & COMBO_CID ? this.pairs[id][0] : id;
  }

  cmax(view: DataView, tuple: number): number {
    const id = rawCommandId(view, tuple);
    return infomask(view, tuple) & COMBO_CID ? this.pairs[id][1] : id;
  }

  /** The id that stands for `cmin` together with the current command as cmax. */
  combo(cmin: number): number {
    const key = this.current * 2 ** 26 + cmin;
    const id = this.comboIds.get(key) ?? this.pairs.push([cmin, this.current]) - 1;
    this.comboIds.set(key, id);
    return id;
  }
}
