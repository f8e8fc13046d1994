/** Every string is plain text, and may hold users' names as they are. Whatever shows it escapes it. */
export type Passage =
  | { readonly kind: "paragraph"; readonly text: string }
  | { readonly kind: "list"; readonly items: readonly string[] }
  /** Its lines are short and printable already, and must not be wrapped. */
  | { readonly kind: "code"; readonly language: "sql" | "ini"; readonly text: string }
  /** The first column holds labels, and the others figures. */
  | { readonly kind: "table"; readonly header: readonly string[]; readonly rows: readonly (readonly string[])[] };

export interface Section {
  readonly name:
    | "steps"
    | "collect"
    | "outcomes"
    | "backtest"
    | "evidence"
    | "unknowns"
    | "trials"
    | "profile"
    | "assumptions";
  readonly title: string;
  readonly passages: readonly Passage[];
}

export const paragraph = (text: string): Passage => ({ kind: "paragraph", text });
export const list = (items: readonly string[]): Passage[] => (items.length > 0 ? [{ kind: "list", items }] : []);
