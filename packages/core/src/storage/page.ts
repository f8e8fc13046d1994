/** One page of a file. The object and its bytes last until the file is truncated, resident or not. */
export class Page {
  readonly view: DataView;
  /** Whether the buffer pool holds the page. Touching one that it does not hold costs a read. */
  resident = false;
  dirty = false;
  /** The pool's `pagesDirtied` when it last went from clean to dirty. */
  dirtiedAt = 0;
  /** The log must be durable up to here before the page is written. */
  newestLsn = 0;
  /** Scans that stand on the page, for an engine whose cleanup must then leave it alone. The pool takes no notice. */
  pins = 0;

  /** Kept by the replacement policy: a usage count or a time, and the page's neighbours in its list. */
  usage = 0;
  zone = 0;
  newer: Page | undefined = undefined;
  older: Page | undefined = undefined;

  constructor(
    readonly file: PagedFile,
    readonly number: number,
    readonly bytes: Buffer,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }
}

export class PagedFile {
  /** Index this directly only to inspect: `BufferPool.read` is what counts the access. */
  readonly pages: Page[] = [];

  constructor(readonly id: number) {}

  get pageCount(): number {
    return this.pages.length;
  }
}
