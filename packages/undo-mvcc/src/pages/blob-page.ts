/**
 * An off-page value is a chain of BLOB pages, which it shares with no other value and which are never changed.
 *
 *     page header | bytes in this page | next page | part of the value ... | trailer
 */
import { type Block, PAGE_BODY, PAGE_TRAILER, PAGE_TYPE } from "./block.js";

export const BLOB_PAGE_TYPE = 10;
export const PART_LENGTH = PAGE_BODY;
export const NEXT_PART = PAGE_BODY + 4;
export const PART_START = PAGE_BODY + 8;
export const MAX_PART_BYTES = PAGE_TRAILER - PART_START;

export const isBlobPage = ({ view }: Block): boolean => view.getUint16(PAGE_TYPE) === BLOB_PAGE_TYPE;
export const partLengthOf = ({ view }: Block): number => view.getUint32(PART_LENGTH);
export const nextPartOf = ({ view }: Block): number => view.getUint32(NEXT_PART);
