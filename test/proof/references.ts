/** What foreign keys make of one statement's changes, worked out on a copy of the tables. */

export const refersTo = ({ child, columns, parent, parentColumns }, row, other) =>
  row.table === child &&
  other.table === parent &&
  columns.every((column, at) => row[column] !== null && row[column] === other[parentColumns[at]]);

export function hasOrphan({ child, columns, parent, parentColumns }, table) {
  const keysIn = (name, names) =>
    [...table.values()].filter((row) => row.table === name).map((row) => names.map((column) => row[column]));
  const present = new Set(keysIn(parent, parentColumns).map(String));
  return keysIn(child, columns).some((values) => !values.includes(null) && !present.has(String(values)));
}

export class References {
  effects = [];
  /** Why the statement must fail. */
  refusals = [];
  /** What it has done if it does not. */
  situations = [];
  /** Where NO ACTION has left children, which is a fault only if they are still orphans when the key is checked. */
  leftBehind = [];

  constructor(model, current) {
    this.model = model;
    this.keys = model.subject.keys;
    this.table = new Map(current);
  }

  /** InnoDB sees to a key as it writes each row. It has no deferrable keys and no SET DEFAULT. */
  isRowByRow({ timing, onDelete, onUpdate }) {
    return !this.model.isHeap && !timing && onDelete !== "set default" && onUpdate !== "set default";
  }

  /** Makes the changes to one table, with all that follows from them. Returns those that a cascade did not forestall. */
  write(changes, depth = 0) {
    const [{ before, after } = {}] = changes;
    const name = (before ?? after)?.table;
    // The order of the rows shows only in a table that refers to itself.
    const ownKey = this.keys.find((key) => key.child === name && key.parent === name && this.isRowByRow(key));
    if (!ownKey) return this.writeTogether(changes, depth);
    return changes.flatMap((change) => {
      const latest = change.before && this.table.get(change.key);
      if (change.before && !latest) return [];
      const made = this.writeTogether([change.after ? change : { ...change, before: latest }], depth);
      if (change.after && depth === 0) this.findOrphans([ownKey], change.before ? "update" : "insert");
      return made;
    });
  }

  writeTogether(changes, depth) {
    for (const change of changes) {
      for (const effect of this.model.effectsOn({ kind: "update" }, change)) {
        // On InnoDB a duplicate would take the other row's place in the map.
        const isDuplicate = !this.model.isHeap && this.table.has(effect.key);
        this.effects.push({ ...effect, isCascaded: depth > 0 });
        if (effect.row) this.table.set(isDuplicate ? Symbol() : effect.key, effect.row);
        else this.table.delete(effect.key);
      }
    }
    if (this.model.hasDuplicate(this.table.values())) this.refuse("unique_violation");
    for (const { before, after } of changes) {
      for (const key of this.keys) {
        const isLost =
          key.parent === before?.table && key.parentColumns.some((column) => before[column] !== after?.[column]);
        if (isLost) this.actOnChildren(key, before, after, depth);
      }
    }
    return changes;
  }

  actOnChildren(key, before, after, depth) {
    const action = after ? key.onUpdate : key.onDelete;
    const situation = `ON ${after ? "UPDATE" : "DELETE"} ${action.toUpperCase()}`;
    const changesChildren = action !== "no action" && action !== "restrict";
    const children = [...this.table].filter(([, row]) => refersTo(key, row, before));
    // InnoDB raises either condition for RESTRICT, which is all one to a client: both are error 1451.
    if (action === "restrict" && children.length > 0) this.refuse("restrict_violation", situation);
    if (this.isRowByRow(key)) {
      // To InnoDB a row can be its own child, and an update may not come back to the table that it started in.
      const hasChild = children.length > 0 || refersTo(key, before, before);
      if (hasChild && (!changesChildren || (after && key.child === key.parent))) {
        return this.refuse(
          "foreign_key_violation",
          changesChildren ? "updates refused for a cascade into their own table" : situation,
        );
      }
    }
    if (children.length === 0 || action === "restrict") return;
    if (action === "no action") return this.leftBehind.push({ key, situation });

    const valueAt = (at) => ({ cascade: after?.[key.parentColumns[at]], "set null": null, "set default": 0 })[action];
    const values = Object.fromEntries(key.columns.map((column, at) => [column, valueAt(at)]));
    const isDeletion = action === "cascade" && !after;
    const changes = children.map(([id, row]) => ({
      key: id,
      before: row,
      after: isDeletion ? undefined : { ...row, ...values },
    }));
    this.write(changes, depth + 1);
    // The default may be the very key that has gone, and that check is never deferred.
    if (changes.some((change) => change.after && refersTo(key, change.after, before)))
      this.refuse("foreign_key_violation");
    this.situations.push(situation);
    if (depth > 0) this.situations.push(`cascades of ${after ? "an update" : "a delete"} through two levels`);
    if (key.child === key.parent) this.situations.push("cascades within one table");
  }

  findOrphans(dueKeys, kind) {
    for (const key of this.keys.filter((each) => hasOrphan(each, this.table))) {
      const situation =
        this.leftBehind.find((left) => left.key === key)?.situation ?? `${kind}s refused for want of a parent`;
      if (dueKeys.includes(key)) this.refuse("foreign_key_violation", situation);
      else this.effects.push({ kind: "orphan" });
    }
  }

  refuse(condition, situation = condition) {
    this.refusals.push({ condition, situation });
  }
}
