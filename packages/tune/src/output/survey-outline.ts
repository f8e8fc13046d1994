/** A ranking in words and tables, for a report, which has room for more of it than a terminal. */

import { listFindings } from "../advice/explanations.js";
import { spellTableName } from "../database/command.js";
import type { Survey } from "../database/survey.js";
import { headline, inFull, needsCare, rankingRows } from "../database/text.js";

const MOST = { ranked: 200, healthy: 25, described: 25 };

export function outlineSurvey(survey: Survey) {
  const ill = survey.tables.filter(needsCare);
  const count = Math.min(MOST.ranked, Math.max(MOST.healthy, ill.length));
  const named = survey.tables.map((each) => ({ ...each, name: spellTableName(each.table) }));
  return {
    summary: headline(survey, ill.length),
    findings: [
      ...survey.findings.map(inFull),
      ...named
        .filter(needsCare)
        .slice(0, MOST.described)
        .map(({ name, findings }) => `${name}: ${listFindings(findings).join(" ")}`),
    ],
    /** With its header. */
    ranking: rankingRows(survey.tables, count),
    unlisted: Math.max(0, survey.tables.length - count),
    tables: named,
  };
}
