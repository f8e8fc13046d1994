/** The objects that engines know nothing of, kept in their catalogs as hidden views of JSON. */
import { HIDDEN_VIEW_PREFIX, type Routine, type SchemaChange, type Transaction, type View } from "@mvcc-lab/core";

/** The objects of one kind, by name. */
export class ObjectKind<Definition> {
  private readonly prefix: string;
  private readonly parsed = new WeakMap<View, Definition>();

  constructor(kind: string) {
    this.prefix = `${HIDDEN_VIEW_PREFIX}${kind} `;
  }

  find(transaction: Transaction, name: string): Definition | undefined {
    const view = transaction.findRelation(this.prefix + name);
    return view?.kind === "view" ? this.read(view) : undefined;
  }

  names(transaction: Transaction): string[] {
    return this.views(transaction).map(({ name }) => name.slice(this.prefix.length));
  }

  all(transaction: Transaction): Definition[] {
    return this.views(transaction).map((view) => this.read(view));
  }

  /** Creates or replaces one. */
  save(transaction: Transaction, name: string, definition: Definition): Routine {
    const view: View = { kind: "view", name: this.prefix + name, sql: JSON.stringify(definition), columnNames: [] };
    return applyChange(transaction, { kind: "create-view", view });
  }

  /** Does nothing if there is none. */
  *drop(transaction: Transaction, name: string): Routine {
    const relation = transaction.findRelation(this.prefix + name);
    if (relation) yield* applyChange(transaction, { kind: "drop", relation });
  }

  private views(transaction: Transaction): View[] {
    return transaction
      .relations()
      .filter((each): each is View => each.kind === "view" && each.name.startsWith(this.prefix));
  }

  private read(view: View): Definition {
    if (!this.parsed.has(view)) this.parsed.set(view, JSON.parse(view.sql));
    return this.parsed.get(view) as Definition;
  }
}

/** Runs a change of the catalog as a statement of its own. */
export function* asStatement(transaction: Transaction, change: () => Routine): Routine {
  while (transaction.startStatement([]) === "wait") yield;
  yield* change();
  transaction.endStatement();
}

export const applyChange = (transaction: Transaction, change: SchemaChange): Routine =>
  asStatement(transaction, () => transaction.changeSchema(change));
