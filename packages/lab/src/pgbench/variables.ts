import { didYouMean, type Random } from "@mvcc-lab/core";
import { type Operand, ScriptFault } from "./values.js";

/** What one connection's script runs in. A variable that has no value yet is undefined. */
export interface Scope {
  readonly values: (Operand | undefined)[];
  readonly random: Random;
  readonly isInTransaction?: () => boolean;
}

/** Gives each variable of a script its slot in a scope, so that no name is looked up while the script runs. */
export class VariableTable {
  readonly slots = new Map<string, number>();

  /** @param maySetItself whether a variable of this name is preset, or some `\gset` could set it */
  constructor(private readonly maySetItself: (name: string) => boolean) {}

  declare(name: string): number {
    const slot = this.slots.get(name) ?? this.slots.size;
    this.slots.set(name, slot);
    return slot;
  }

  has(name: string): boolean {
    return this.slots.has(name) || this.maySetItself(name);
  }

  reader(name: string): (scope: Scope) => Operand {
    if (!this.has(name)) {
      throw new ScriptFault(`unknown variable ":${name}"${didYouMean(name, this.slots.keys())}`);
    }
    const slot = this.declare(name);
    return ({ values }) => {
      const value = values[slot];
      if (value === undefined) throw new ScriptFault(`the variable ":${name}" is used before it is set`);
      return value;
    };
  }
}
