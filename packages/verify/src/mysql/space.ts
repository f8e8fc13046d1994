/**
 * How many pages are in use. InnoDB's sizes include reserved extents, and it has no counter for undo or off-page values,
 * but it lists the pages in its pool by type. Until it evicts one, those are all that the run has made.
 */
import { type Readings, SIZE_UNITS } from "@mvcc-lab/core";
import type { MysqlConnection } from "@mvcc-lab/servers";
import { readStatus } from "./status.js";

/** Listing a larger pool would disturb the server. */
const MAX_LISTED_POOL_BYTES = 4 * SIZE_UNITS.GB;
/** The share of a run that listing may take. */
const LISTING_SHARE = 0.02;
/** An index takes single pages up to here, and so reserves none. */
const MAX_PAGES_WITHOUT_EXTENTS = 33;
/** Each has a header page. */
const ROLLBACK_SEGMENTS = 128;
const EVICTIONS = ["buffer_pool_pages_lru_freed", "buffer_pool_pages_lru_flushed"];

interface IndexPages {
  readonly isClustered: boolean;
  readonly pages: number;
}

export class SpaceMeter {
  private evictionsAtStart = Number.NaN;
  private nextListingMs = 0;
  private peakUndoBytes = 0;
  private readonly pageBytes: number;
  private readonly mayList: boolean;
  private readonly dictionary: string;

  constructor(
    private readonly control: MysqlConnection,
    private readonly scratch: string,
    settings: ReadonlyMap<string, string>,
    isMariaDb: boolean,
  ) {
    this.pageBytes = Number(settings.get("innodb_page_size"));
    this.mayList =
      Number(settings.get("innodb_buffer_pool_size")) <= MAX_LISTED_POOL_BYTES &&
      settings.get("innodb_file_per_table") === "ON";
    this.dictionary = `information_schema.innodb_${isMariaDb ? "sys_" : ""}`;
  }

  /** Before the first scratch page is made. */
  async start(): Promise<void> {
    if (this.mayList) this.evictionsAtStart = (await readStatus(this.control))(...EVICTIONS);
  }

  /** Looks for undo's peak, if enough time has passed since the last look. */
  async watchUndo(): Promise<void> {
    const startMs = performance.now();
    if (startMs < this.nextListingMs) return;
    await this.listPool();
    this.nextListingMs = startMs + (performance.now() - startMs) / LISTING_SHARE;
  }

  /** Nothing if the pool cannot tell. */
  async readFromPool(): Promise<Readings> {
    const listing = await this.listPool();
    if (!listing) return {};
    const indexes = (await this.listIndexes()).map(({ space, name, isClustered }) => {
      const ofIndex = listing.rows.filter((row) => row.space === space && row.name === name);
      return { space, isClustered, pages: pagesOf(ofIndex) };
    });
    const ours = listing.rows.filter(({ space }) => indexes.some((index) => index.space === space));
    const blobPages = pagesOf(ours.filter(({ type }) => type === "BLOB"));
    const [{ fileBytes }] = await this.control.query(
      `select coalesce(sum(file_size), 0) as fileBytes from ${this.dictionary}tablespaces where name like '${this.scratch}/%'`,
    );
    const { tableBytes, indexBytes } = this.toBytes([...indexes, { isClustered: true, pages: blobPages }]);
    return {
      tableBytes,
      indexBytes,
      largeValueBytes: blobPages * this.pageBytes,
      undoBytes: listing.undoBytes,
      peakUndoBytes: this.peakUndoBytes,
      // A page that has been freed has no type.
      spaceInUseBytes: pagesOf(ours.filter(({ type }) => type !== "UNKNOWN")) * this.pageBytes + listing.undoBytes,
      // Undo's own files would also show all that the server did before this run. They do not shrink.
      spaceOnDiskBytes: Number(fileBytes) + this.peakUndoBytes + ROLLBACK_SEGMENTS * this.pageBytes,
    };
  }

  /** After ANALYZE. It counts a larger index without the few pages above its leaves. */
  async readFromStatistics(): Promise<Readings> {
    const query = `select concat(database_name, '/', table_name) as owner, index_name as name,
        sum(if(stat_name = 'size', stat_value, 0)) as size, sum(if(stat_name = 'n_leaf_pages', stat_value, 0)) as leaves
      from mysql.innodb_index_stats where database_name = '${this.scratch}' group by 1, 2`;
    // The user may not be allowed to read it.
    const rows = await this.control.query(query).catch(() => []);
    const indexes = (await this.listIndexes()).map(({ owner, name, isClustered }) => {
      const row = rows.find((each) => each.owner === owner && each.name === name);
      const [size, leaves] = [Number(row?.size), Number(row?.leaves)];
      // MariaDB says that an index has one leaf when its sample was the whole index.
      return { isClustered, pages: size <= MAX_PAGES_WITHOUT_EXTENTS ? size : leaves > 1 ? leaves : Number.NaN };
    });
    return this.toBytes(indexes);
  }

  private toBytes(indexes: readonly IndexPages[]): Readings {
    const bytes = (clustered: boolean) =>
      this.pageBytes * pagesOf(indexes.filter(({ isClustered }) => isClustered === clustered));
    return { tableBytes: bytes(true), indexBytes: bytes(false) };
  }

  private async listPool() {
    if ((await readStatus(this.control))(...EVICTIONS) !== this.evictionsAtStart) return undefined;
    const found = await this.control.query(`
      select space as space, page_type as type, index_name as name, count(*) as pages
      from information_schema.innodb_buffer_page where page_state = 'FILE_PAGE' group by 1, 2, 3`);
    const rows = found.map(({ space, type, name, pages }) => ({ space, type, name, pages: Number(pages) }));
    const undoBytes = this.pageBytes * pagesOf(rows.filter(({ type }) => type === "UNDO_LOG"));
    this.peakUndoBytes = Math.max(this.peakUndoBytes, undoBytes);
    return { rows, undoBytes };
  }

  private async listIndexes() {
    const rows = await this.control.query(`
      select t.name as owner, i.space as space, i.name as name, i.type & 1 as clustered
      from ${this.dictionary}indexes i join ${this.dictionary}tables t using (table_id)
      where t.name like '${this.scratch}/%'`);
    return rows.map(({ owner, space, name, clustered }) => ({
      owner,
      space,
      name,
      isClustered: Number(clustered) > 0,
    }));
  }
}

const pagesOf = (rows: readonly { readonly pages: number }[]): number =>
  rows.reduce((sum, { pages }) => sum + pages, 0);
