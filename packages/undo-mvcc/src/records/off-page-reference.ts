/**
 * What a record holds in place of a column that has left its page.
 *
 *     tablespace (4) | first page (4) | offset in it (4) | flags (1) | unused (3) | the value's length (4)
 */
import { readInt32 } from "./bytes.js";

export const REFERENCE_BYTES = 20;
export const REFERENCE_PAGE = 4;
export const REFERENCE_OFFSET = 8;
export const REFERENCE_FLAGS = 12;
export const REFERENCE_LENGTH = 16;

/** Another record has taken the value over, and will free it. */
export const DISOWNED = 0x80;
/** The value was taken over from another record, to which a rollback must leave it. */
export const INHERITED = 0x40;

export interface Reference {
  readonly source: Buffer;
  readonly start: number;
}

export const firstPageOf = ({ source, start }: Reference): number => readInt32(source, start + REFERENCE_PAGE);
export const valueLengthOf = ({ source, start }: Reference): number => readInt32(source, start + REFERENCE_LENGTH);
export const flagsOf = ({ source, start }: Reference): number => source[start + REFERENCE_FLAGS];

/** Fetches the value that a reference stands for, or as much of its start as is asked for. */
export type OffPageReader = (reference: Reference, maxBytes?: number) => Buffer;
