/** Listens in on what the SQL layer asks of an engine. */
import type {
  IndexDefinition,
  Row,
  SchemaChange,
  StorageEngine,
  Table,
  TableChange,
  TableDefinition,
  Transaction,
} from "@mvcc-lab/core";

/** A table as it was at one moment. An engine's own `Table` changes with it. */
export interface TableShape {
  readonly definition: TableDefinition;
  readonly indexes: readonly IndexDefinition[];
}

export const shapeOf = ({ definition, indexes }: Table): TableShape => ({
  definition,
  indexes: indexes.map((index) => index.definition),
});

export interface Listener {
  /** These two are called before the engine acts. */
  onChange?(change: SchemaChange): void;
  onAlter?(change: TableChange): void;
  onRestart?(table: Table, column: number, next: number): void;
  onRow?(table: Table, row: Row): void;
}

/** Call it before anyone connects. Inserted rows go to the listener alone, so the engine's tables stay empty. */
export function watch(engine: StorageEngine, listener: () => Listener): void {
  const watched = new WeakSet<object>();
  const isNew = (object: object) => !watched.has(object) && Boolean(watched.add(object));

  const watchTransaction = (transaction: Transaction) => {
    before(transaction, "changeSchema", (change) => listener().onChange?.(change));
    before(transaction, "alterTable", (change) => listener().onAlter?.(change));
    const { sequences } = transaction;
    if (sequences && isNew(sequences)) before(sequences, "restartSerial", (...call) => listener().onRestart?.(...call));
  };

  after(engine, "connect", (connection) => {
    after(connection, "begin", (transaction) => isNew(transaction) && watchTransaction(transaction));
    connection.prepareInsert = ({ table }) => ({
      row: [],
      insert(row) {
        listener().onRow?.(table, row);
        return "inserted";
      },
    });
  });
}

type Method = (...call: never[]) => unknown;
type Methods<Name extends string> = { [Key in Name]?: Method };

function before<Name extends string, Owner extends Methods<Name>>(
  owner: Owner,
  name: Name,
  act: (...call: Parameters<NonNullable<Owner[Name]>>) => void,
): void {
  wrap(owner, name, (original, call) => {
    (act as Method)(...call);
    return original(...call);
  });
}

function after<Name extends string, Owner extends Methods<Name>>(
  owner: Owner,
  name: Name,
  act: (result: ReturnType<NonNullable<Owner[Name]>>) => void,
): void {
  wrap(owner, name, (original, call) => {
    const result = original(...call);
    (act as Method)(result as never);
    return result;
  });
}

function wrap<Name extends string>(
  owner: Methods<Name>,
  name: Name,
  act: (original: Method, call: never[]) => unknown,
) {
  const original = owner[name]?.bind(owner);
  if (original) owner[name] = (...call) => act(original, call);
}
