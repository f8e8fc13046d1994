/** The entry for reports: a result in words and tables, without the readers, the drivers or the search. */
export { outlineTuning } from "./output/outline.js";
export type { Passage } from "./output/passages.js";
export { outlineSurvey } from "./output/survey-outline.js";
export type { CourseName, Point } from "./result.js";
