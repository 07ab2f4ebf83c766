// The answer first: what to do this year, what may follow, and on what assumptions.

import { get } from "../api.js";
import { awaiting, button, card, figures, focusOn, hint, html } from "../dom.js";
import { submitUnder } from "../form/form.js";
import { chance, inPercent, PERIOD_NAMES, typed } from "../format.js";
import { marketInWords } from "../markets.js";
import { endAge, isLifetime, LIFETIME, PAPERS_GOAL, savingYears, titleOf } from "../scenario.js";
import { routeOf, targetOf } from "../study.js";
import { decisionPanel } from "./decision.js";
import { KIND_NAMES, riskName, shortfallName } from "./names.js";
import { warningBox } from "./progress.js";

const YEARS_ON = { soon: 5, later: 15 };
const LATE_AGE = 90;

export function summaryCard(plan, today, years) {
  const { study, side, point, kind } = plan;
  const { spec, scenario } = study;
  const [otherGoal, switchLabel] = isLifetime(spec)
    ? [PAPERS_GOAL, "Show the paper's frontier"]
    : [LIFETIME, "Plan for life instead"];
  return card(
    "summary",
    titleOf(scenario),
    hint(caseInWords(spec)),
    html(
      "div",
      { class: "actions shortcuts" },
      html("p", { class: `badge ${kind}` }, KIND_NAMES[kind]),
      button(switchLabel, () => submitUnder(otherGoal), { class: "link" }),
      jumpTo("review", "To the yearly review"),
      jumpTo("report", "To the report"),
    ),
    warningBox([...study.sides[0].warnings, ...pointWarnings(plan)]),
    decisionPanel(study, today),
    figures(...spendingFigures(plan, years), ...riskFigures(plan)),
    isLifetime(spec) ? ifItRunsOut(plan) : papersTerms(plan),
    html(
      "p",
      { class: "assumed" },
      html("b", {}, "Assumed. "),
      marketInWords(scenario),
      fees(side.spec, kind),
    ),
  );
}

// Not a link, since the part of the address after # is the view.
const jumpTo = (id, label) => button(label, () => focusOn(id), { class: "link" });

function pointWarnings({ study: { spec, money }, point }) {
  const beaten = "Another plan here does at least as well on both spending and risk.";
  if (!isLifetime(spec) || point.target_met !== false) {
    return [...point.warnings, ...(point.pareto || isLifetime(spec) ? [] : [beaten])];
  }
  const affordable = point.affordable_floor_share;
  const need = Array.isArray(spec.withdrawal.min)
    ? `${Math.floor(100 * affordable)}% of what they are`
    : `about ${money.about(affordable * spec.withdrawal.min)} a year`;
  return [
    `No plan keeps the chance of running out to ${inPercent(point.ruin_target)}%. This one spends ` +
      `only what is needed. ${affordable ? `Needs of ${need} would meet it.` : "Check the costs."}`,
    ...point.warnings.filter((warning) => !warning.startsWith("No plan meets")),
  ];
}

/** The middle outcome and the range, which an average over a lifetime would hide. */
function spendingFigures({ study: { spec, money } }, years) {
  const first = savingYears(spec);
  const at = (year) => years.find((row) => row.year === year && row.spending_p50 !== null);
  const dates = [first || YEARS_ON.soon, first + YEARS_ON.later];
  return dates
    .map(at)
    .filter(Boolean)
    .map((row) => [
      `Typical spending a year at ${row.age}${spec.spouse ? ", as a couple" : ""}`,
      money.about(row.spending_p50),
      rangeInWords(money.about(row.spending_p5), money.about(row.spending_p95)),
    ]);
}

const rangeInWords = (low, high) =>
  low === high ? "In at least 9 outcomes of 10" : `9 outcomes in 10 are from ${low} to ${high}`;

function riskFigures({ study: { spec, money }, point }) {
  const risk = [riskName(spec), chance(point.ruin_probability)];
  if (!isLifetime(spec)) {
    const middle = `${money.about(point.median_terminal_wealth)} in the middle outcome`;
    return [risk, [shortfallName(spec), money.about(point.expected_shortfall), middle]];
  }
  const accepted = targetOf(point) ?? spec.ruin_targets[0];
  const isAbove = point.ruin_probability > accepted;
  const verdict = `${isAbove ? "Above" : "Within"} the ${inPercent(accepted)}% accepted`;
  const bequest =
    spec.goal.bequest &&
    `${chance(point.bequest_probability)} chance of leaving ${typed(spec.goal.bequest.amount)}`;
  return [
    [...risk, accepted === undefined ? "While anyone is alive" : verdict],
    ["Left to heirs, on average", money.about(point.expected_estate), bequest],
  ];
}

function ifItRunsOut(plan) {
  const { spec, money } = plan.study;
  const year = Math.min(Math.max(LATE_AGE - spec.age, savingYears(spec)), spec.horizon_years - 1);
  return awaiting("Finding what would be left", async () => {
    const query = { year, wealth: 0, before_cash_flow: true };
    const left = (await get(`${routeOf(plan)}/review`, query)).spending * spec.periods_per_year;
    const both = spec.spouse ? ", if both live" : "";
    const income = `only the income is left to spend: ${money.about(left)} a year at ${spec.age + year}${both}.`;
    return html(
      "p",
      {},
      html("b", {}, "If the savings run out, "),
      left > 0 ? income : "there is no other income to spend.",
    );
  });
}

const papersTerms = ({ study: { spec, money }, point }) =>
  html(
    "p",
    {},
    html("b", {}, "The paper's goal "),
    `assumes that someone lives to ${endAge(spec)}, stops there, and borrows for the needs once the `,
    `savings are gone. Spending averages ${money.about(point.expected_withdrawal)} a year over all `,
    "years and outcomes, but can jump between the least and the most.",
  );

function fees({ tontine, advice_fee }, kind) {
  const charged = [
    kind === "tontine" && `the tontine's ${inPercent(tontine.fee)}% a year`,
    advice_fee > 0 && `advice at ${inPercent(advice_fee)}% a year`,
  ].filter(Boolean);
  return charged.length > 0 ? ` Fees counted: ${charged.join(", and ")}.` : " No fees are counted.";
}

/** From the stored scenario, since the form may have been changed since. */
function caseInWords(spec) {
  const { withdrawal, spouse } = spec;
  const [least, most] = [Math.min, Math.max].map((pick) => typed(pick(...[withdrawal.min].flat())));
  const parts = [
    spouse ? `Aged ${spec.age} and ${spouse.age}` : `Aged ${spec.age}`,
    savingYears(spec) > 0 && `retiring at ${spec.age + savingYears(spec)}`,
    `with savings of ${typed(spec.initial_wealth)}`,
    `needing ${least === most ? least : `${least} to ${most}`} a year${spec.tax ? " after tax" : ""}`,
    spec.periods_per_year > 1 && `drawn each ${PERIOD_NAMES[spec.periods_per_year]}`,
    spec.annuity && `buying an annuity for ${typed(spec.annuity.premium)}`,
  ];
  const untaxed = spec.tax ? "" : " No tax is counted.";
  return `${parts.filter(Boolean).join(", ")}. In today's money.${untaxed}`;
}
