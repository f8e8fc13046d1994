/** The objects that engines know nothing of, kept in their catalogs as hidden views of JSON. */
import { HIDDEN_VIEW_PREFIX, type SchemaChange, type Transaction, type View } from "@mvcc-lab/core";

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

  all(transaction: Transaction): Definition[] {
    const views = transaction.relations().filter((each) => each.kind === "view");
    return views.filter(({ name }) => name.startsWith(this.prefix)).map((view) => this.read(view));
  }

  /** The change that creates or replaces one. */
  saving(name: string, definition: Definition): SchemaChange {
    const view: View = { kind: "view", name: this.prefix + name, sql: JSON.stringify(definition), columnNames: [] };
    return { kind: "create-view", view };
  }

  /** The change that drops one, which must exist. */
  dropping(transaction: Transaction, name: string): SchemaChange {
    return { kind: "drop", relation: transaction.findRelation(this.prefix + name) as View };
  }

  private read(view: View): Definition {
    if (!this.parsed.has(view)) this.parsed.set(view, JSON.parse(view.sql));
    return this.parsed.get(view) as Definition;
  }
}
