/** A date and time as psql, a shell or a spreadsheet writes it. */

interface Moment {
  /** Since 1970. Without an offset, the clock is taken for UTC's. */
  readonly seconds: number;
  /** A name such as CST, which stands for several offsets. */
  readonly unknownZone: string | undefined;
}

type Day = readonly [year: string, month: string | number, day: string];

const CLOCK = /(?:T|\b)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?(?:\s*([ap])\.?m\b\.?)?/i;
const OFFSET = /^\s*(?:(?:UTC|GMT)?([+-])(\d\d?)(?::?(\d\d))?(?:\s+(?:UTC|GMT)\b)?|(?:Z|UTC|GMT)\b)/i;
const ZONE_NAME = /^\s*([A-Z]{3,5})\b/;
const YEAR_AFTER_CLOCK = /(\d\d?:[\d:.]+) (\d{4})\b/;
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]?\s+/i;
const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/** @param dayFirst how to take 01/02/2026 */
export function readMoment(written: string, dayFirst: boolean): Moment | undefined {
  const text = written.replace(YEAR_AFTER_CLOCK, "$2 $1");
  const clock = CLOCK.exec(text);
  const rest = clock ? text.slice(clock.index + clock[0].length) : "";
  const offset = OFFSET.exec(rest);
  const zone = offset ? null : ZONE_NAME.exec(rest);
  // The year may follow the zone, as in "Sun Mar 1 10:00:00 CET 2026".
  const date = `${text.slice(0, clock?.index)} ${rest.slice((offset ?? zone)?.[0].length)}`;
  const day = readDay(
    date
      .trim()
      .replace(WEEKDAY, "")
      .replace(/(,|\sat)$/, ""),
    dayFirst,
  );
  const [, sign, hours = 0, minutes = 0] = offset ?? [];
  const offsetSeconds = (sign === "-" ? -60 : 60) * (60 * Number(hours) + Number(minutes));
  const seconds = day ? midnightOf(day) + (clock ? secondsOf(clock) : 0) - offsetSeconds : Number.NaN;
  return Number.isNaN(seconds) ? undefined : { seconds, unknownZone: zone?.[1] };
}

function readDay(text: string, dayFirst: boolean): Day | undefined {
  const parts = text.replace(/\.$/, "").split(/[\s,./-]+/);
  if (parts.length !== 3) return undefined;
  const [first, second, third] = parts;
  const month = (part: string) => (/^\d/.test(part) ? part : MONTHS.indexOf(part.slice(0, 3).toLowerCase()) + 1);
  if (/^\d{4}$/.test(first)) return [first, month(second), third];
  // 26-03-01 may have its year first as well.
  if (/^\d\d-\d\d-\d\d$/.test(text)) return undefined;
  // Nobody who writes dots puts the month first.
  const hasDayFirst = /^\d/.test(first) && (dayFirst || /^\d+\./.test(text) || /^\D/.test(second));
  return hasDayFirst ? [third, month(second), first] : [third, month(first), second];
}

function midnightOf([year, month, day]: Day): number {
  if (!/^(\d\d){1,2}$/.test(year)) return Number.NaN;
  const date = new Date(Date.UTC(Number(year.padStart(4, "20")), Number(month) - 1, Number(day)));
  const exists = date.getUTCMonth() + 1 === Number(month) && date.getUTCDate() === Number(day);
  return exists ? date.getTime() / 1000 : Number.NaN;
}

function secondsOf([, hourText, minute, secondText = "0", half]: RegExpExecArray): number {
  const [hour, second] = [Number(hourText), Number(secondText.replace(",", "."))];
  if (hour > (half ? 12 : 24) || Number(minute) > 59 || second >= 61) return Number.NaN;
  const hourOfDay = half ? (hour % 12) + (half.toLowerCase() === "p" ? 12 : 0) : hour;
  return 3600 * hourOfDay + 60 * Number(minute) + second;
}
