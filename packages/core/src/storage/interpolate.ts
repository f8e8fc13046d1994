export const NO_GUESS = -1;

/**
 * Where a key would lie if those from `lowest` at position `first` to `highest` at `last` were evenly spread.
 * NO_GUESS if they must be mostly duplicates. It shortens a search within a page, and never changes its outcome.
 */
export function interpolate(key: number, lowest: number, highest: number, first: number, last: number): number {
  if (2 * (highest - lowest) <= last - first) return NO_GUESS;
  if (key <= lowest) return first;
  if (key >= highest) return last;
  return first + ((((key - lowest) * (last - first)) / (highest - lowest)) | 0);
}
