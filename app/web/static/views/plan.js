// Lays out the chosen plan: its summary above the chart of plans, and the rest below.

import { get } from "../api.js";
import { announce, byId, fill } from "../dom.js";
import { investedAtStart } from "../scenario.js";
import { routeOf } from "../study.js";
import { decisionInWords } from "./decision.js";
import { historyCard } from "./history.js";
import { planInWords } from "./names.js";
import { pathsCard } from "./paths.js";
import { reportCard } from "./report.js";
import { reviewCard } from "./review.js";
import { summaryCard } from "./summary.js";
import { worthCard } from "./worth.js";
import { loadYears, yearsCard } from "./years.js";

export async function showPlan(plan, isWanted) {
  const { study, side } = plan;
  const start = { year: 0, wealth: investedAtStart(side.spec), before_cash_flow: true };
  byId("study").setAttribute("aria-busy", "true");
  const [today, years] = await Promise.all([
    get(`${routeOf(plan)}/review`, start),
    loadYears(plan),
  ]);
  if (!isWanted()) return;
  byId("study").removeAttribute("aria-busy");
  // The chart that the plan was picked from stays under the pointer, whatever changes above it.
  const chartTop = () => byId("frontier-place").getBoundingClientRect().top;
  const before = chartTop();
  fill(byId("summary-place"), summaryCard(plan, today, years));
  fill(
    byId("plan"),
    worthCard(plan, isWanted),
    yearsCard(plan, years),
    pathsCard(plan, years),
    historyCard(plan, isWanted),
    reviewCard(plan),
    reportCard(plan),
  );
  scrollBy(0, chartTop() - before);
  announce(`${decisionInWords(study, today)} ${planInWords(study, plan)}`);
}
