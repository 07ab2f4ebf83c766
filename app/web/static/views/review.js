// The yearly review: with today's balance and who is alive, what to do, and the risks from here.

import { get } from "../api.js";
import { card, failure, fill, hint, html, labelled, select, table, turns } from "../dom.js";
import { parseNumber, PERIOD_NAMES } from "../format.js";
import { routeOf } from "../study.js";
import { decisionPanel } from "./decision.js";
import { LIFE_STATES, measures } from "./names.js";
import { warningBox } from "./progress.js";

export function reviewCard(plan) {
  const { study, point } = plan;
  const { spec } = study;
  const counting = (count, first) => Array.from({ length: count }, (_, n) => [n, first + n]);
  const year = select(counting(spec.horizon_years, spec.age));
  year.selectedIndex = Math.min(1, spec.horizon_years - 1);
  const period = select(counting(spec.periods_per_year, 1));
  const alive = select(Object.entries(LIFE_STATES));
  const balance = html("input", {});
  const prices = html("input", { placeholder: "Such as 2.5" });
  const answer = html("div", { id: "review-answer", "aria-live": "polite" });
  const startTurn = turns();

  async function ask(event) {
    event.preventDefault();
    const isLatest = startTurn();
    const isStart = year.selectedIndex === 0;
    try {
      const review = await get(`${routeOf(plan)}/review`, {
        year: year.value,
        period: period.value,
        alive: spec.spouse && alive.value,
        wealth: numberIn(balance),
        price_index: isStart && !prices.value.trim() ? 1 : 1 + numberIn(prices, -90) / 100,
        before_cash_flow: true,
      });
      if (isLatest()) fill(answer, findings(review));
    } catch (error) {
      if (isLatest()) fill(answer, failure(error));
    }
  }

  function findings(review) {
    const rows = measures(study).map(({ label, name, show }) => {
      const atStart = point[name] * (name === "ruin_probability" ? 1 : review.price_index);
      return [label, show(atStart), show(review[name])];
    });
    return [
      warningBox(review.warnings),
      decisionPanel(study, review),
      table("The outlook", ["At the review's prices", "At the start", "From here on"], rows),
    ];
  }

  // An answer must not stay beside a question that has changed.
  function forgetAnswer() {
    startTurn();
    fill(answer);
  }

  return card(
    "review",
    "The yearly review",
    hint(
      "Come back each year, and follow the same plan from where things stand. Give the savings as ",
      "on the statement, before this date's income and withdrawal. The answer is at that day's prices.",
    ),
    html(
      "form",
      { class: "actions", autocomplete: "off", onsubmit: ask, oninput: forgetAnswer },
      labelled(spec.spouse ? "Client's age this year" : "Age now", year),
      spec.periods_per_year > 1 && labelled(`In ${PERIOD_NAMES[spec.periods_per_year]}`, period),
      spec.spouse && labelled("Who is alive", alive),
      labelled("Savings now", balance),
      labelled("Prices up since the start, %", prices),
      html("button", { class: "primary" }, "Review"),
    ),
    answer,
  );
}

function numberIn(input, least = -Infinity) {
  try {
    if (!input.value.trim()) throw new Error("Fill this in.");
    const given = parseNumber(input.value.replace(/%\s*$/, ""));
    if (given < least) throw new Error(`Give ${least} or more.`);
    return given;
  } catch (error) {
    input.focus();
    throw new Error(`${input.labels[0].textContent}: ${error.message}`);
  }
}
