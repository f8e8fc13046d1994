/** What makes a search quick on the host. A poor hint costs time and no more: none changes an outcome or a count. */
import { interpolate, NO_GUESS, prefetch } from "@mvcc-lab/core";
import { type Block, PAGE_BYTES } from "../pages/block.js";
import { HEAP_TOP, slotRecord } from "../pages/index-page.js";
import { type SoughtKey, wordAt } from "./sought-key.js";

const MIN_SLOTS_TO_GUESS = 8;
const NEARBY_BYTES = PAGE_BYTES / 8;

/**
 * The directory slot at which to start a search, or NO_GUESS.
 * @param isCold the host's caches are unlikely to hold the page
 */
export function guessSlot(block: Block, sought: SoughtKey, supremumSlot: number, isCold: boolean): number {
  const guess = guessByKey(block, sought, supremumSlot);
  if (guess === NO_GUESS && block.isSearchedInSequence) return block.recentSlot - 1;
  if (isCold) prefetchRecords(block, guess, supremumSlot);
  return guess;
}

export function noteSlotFound(block: Block, slot: number): void {
  block.isSearchedInSequence = Math.abs(slot - block.recentSlot) <= 1;
  block.recentSlot = slot;
}

/** The slot that the key would have, if the page's keys were evenly spread. */
function guessByKey(block: Block, sought: SoughtKey, supremumSlot: number): number {
  const lastSlot = supremumSlot - 1;
  if (sought.wordCount === 0 || lastSlot < MIN_SLOTS_TO_GUESS) return NO_GUESS;
  if (block.guessedSlots !== lastSlot) {
    block.guessedSlots = lastSlot;
    block.lowestWord = wordAt(block, slotRecord(block, 1));
    block.highestWord = wordAt(block, slotRecord(block, lastSlot));
  }
  return interpolate(sought.firstWord, block.lowestWord, block.highestWord, 1, lastSlot);
}

/** The records near a guess, if they lie together as they do after ascending inserts. With no guess, all of them. */
function prefetchRecords(block: Block, guess: number, supremumSlot: number): void {
  const { view } = block;
  const from = guess === NO_GUESS ? 0 : slotRecord(block, guess - 1);
  const to = guess === NO_GUESS ? view.getUint16(HEAP_TOP) : slotRecord(block, Math.min(guess + 1, supremumSlot));
  if (guess === NO_GUESS || to - from <= NEARBY_BYTES) prefetch(view, from, to);
}
