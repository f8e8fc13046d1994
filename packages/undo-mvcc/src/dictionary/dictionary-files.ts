/**
 * The dictionary on the disk. InnoDB keeps it in system tables; here each table or view has a numbered control file,
 * which is replaced as a whole. A change writes one file, so it is atomic, and costs the same among thousands.
 */
import type { Disk, IndexDefinition, View } from "@mvcc-lab/core";
import { UNDO_SPACE_IDS } from "../undo/undo-address.js";
import type { TableShape } from "./table.js";

const HEAD_FILE = "dictionary";

export interface StoredTable extends Omit<TableShape, "trees"> {
  readonly kind: "table";
  readonly trees: readonly { readonly definition: IndexDefinition; readonly spaceId: number }[];
}

/** No id is used twice. Every file holds the counters as they were when it was written, so the highest are the newest. */
interface StoredFile {
  readonly nextTableId: number;
  readonly nextSpaceId: number;
  /** None once it has been dropped. */
  readonly relation?: StoredTable | View;
  /** In the head file, once there is a sequence. */
  readonly sequenceSpaceId?: number;
}

export class DictionaryFiles {
  nextTableId = 1;
  nextSpaceId = Math.max(...UNDO_SPACE_IDS) + 1;
  readonly existed: boolean;
  /** What the disk held at the start: the relations by the numbers of their files, and where the sequences are. */
  readonly found = new Map<number, StoredTable | View>();
  readonly sequenceSpaceId: number | undefined;
  private fileCount = 0;

  constructor(private readonly disk: Disk) {
    const head = this.read(HEAD_FILE);
    this.existed = head !== undefined;
    this.sequenceSpaceId = head?.sequenceSpaceId;
    for (; ; this.fileCount++) {
      const file = this.read(`${HEAD_FILE}/${this.fileCount}`);
      if (!file) break;
      if (file.relation) this.found.set(this.fileCount, file.relation);
    }
  }

  /** The tablespaces that the files named at the start. */
  spaceIds(): number[] {
    const trees = [...this.found.values()].flatMap((each) => (each.kind === "table" ? each.trees : []));
    return trees.map(({ spaceId }) => spaceId).concat(this.sequenceSpaceId ?? []);
  }

  writeHead(sequenceSpaceId?: number): void {
    this.write(HEAD_FILE, { sequenceSpaceId });
  }

  /** Returns the file's number, which is a new one if none is given. */
  writeRelation(relation: StoredTable | View | undefined, fileNumber = this.fileCount++): number {
    this.write(`${HEAD_FILE}/${fileNumber}`, { relation });
    return fileNumber;
  }

  private read(name: string): StoredFile | undefined {
    const json = this.disk.readControlFile(name);
    if (json === undefined) return undefined;
    const file: StoredFile = JSON.parse(json);
    this.nextTableId = Math.max(this.nextTableId, file.nextTableId);
    this.nextSpaceId = Math.max(this.nextSpaceId, file.nextSpaceId);
    return file;
  }

  private write(name: string, content: Partial<StoredFile>): void {
    const { nextTableId, nextSpaceId } = this;
    this.disk.writeControlFile(name, JSON.stringify({ ...content, nextTableId, nextSpaceId }));
  }
}
