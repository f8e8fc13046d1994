/**
 * Redo is a stream of mini-transactions: records, then an end mark. Recovery applies one wholly or not at all.
 * A record is as terse as MariaDB's:
 *
 *     same page? (1 bit), type (3), length (4) | [longer length] | [space, page] | [offset] | body
 *
 * An offset counts from where the page's last record ended. One that lies before that names the page again, and
 * counts from its start. So to write a page's fields in ascending order saves three or four bytes on each.
 */

export const SAME_PAGE = 0x80;
export const TYPE_MASK = 0x70;
/** The length is that of all that follows. What it has beyond this comes as a number of its own, after length bits of 0. */
export const MAX_SHORT_LENGTH = 0x0f;

/** Either makes all earlier records of the page needless. */
export const FREE_PAGE = 0x10;
export const INIT_PAGE = 0x20;
/** One of the operations below, then its arguments. */
export const EXTENDED = 0x30;
/** This and the types above it have an offset. Its body is the bytes. */
export const WRITE = 0x40;
/** Length, and a pattern to repeat. */
export const FILL = 0x50;
/** Length, and how far back in the page the bytes to copy start. */
export const COPY = 0x60;

export const EMPTY_INDEX_PAGE = 0;
/** Predecessor, reused header size, header size and delete mark, data shared with the predecessor, header, data. */
export const INSERT_RECORD = 1;
/** Predecessor, header size, data size. */
export const DELETE_RECORD = 2;
/** The last record to stay, and the size of those after it. */
export const ABANDON_TAIL = 3;
/** The undo record. */
export const APPEND_UNDO = 4;
export const EMPTY_UNDO_PAGE = 5;

export const END_MARK = 0x01;
/** The mark and four bytes. MariaDB keeps a checksum there; this disk only ever cuts the log, so a length will do. */
export const END_BYTES = 5;

/** INSERT_RECORD logs the two bits of a record's flags that lie above these. */
export const RECORD_FLAGS_SHIFT = 5;
