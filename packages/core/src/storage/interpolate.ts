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

/**
 * Where a search looks next, between two positions that it has ruled out. Without a guess it bisects. With one it
 * starts there, and doubles its distance from it until it has overshot, so a near miss touches few cache lines:
 *
 *     wanted 46, of 100     no guess: 50 25 37 43 46 44 45     guess 45: 45 46
 */
export function nextProbe(guess: number, low: number, high: number): number {
  const middle = (low + high) >> 1;
  if (guess === NO_GUESS) return middle;
  if (guess <= low) return Math.min(2 * low - guess + 1, middle);
  return guess < high ? guess : Math.max(2 * high - guess - 1, middle);
}
