// The plan beside the best ones without the tontine, and what the tontine is worth and costs.

import { get } from "../api.js";
import { awaiting, card, figures, hint, html, table } from "../dom.js";
import { isLifetime } from "../scenario.js";
import { averageSpending, plansOf, routeOf, targetOf } from "../study.js";
import { KIND_NAMES, measures } from "./names.js";
import { warningBox } from "./progress.js";

// The search for equivalent savings solves several plans, so a plan that is only passed is spared.
const SETTLING_MS = 500;
const NEARLY_AS_SAFE = 1.1;

export function worthCard(plan, isWanted) {
  if (plan.kind !== "tontine") return null;
  const verdict = awaiting("Finding the savings that would do as well without it", async () => {
    await new Promise((resolve) => setTimeout(resolve, SETTLING_MS));
    return isWanted() && inWords(plan.study, await get(`${routeOf(plan)}/worth`));
  });
  const beside = awaiting("Comparing", () => plan.study.compared.then(() => comparison(plan)));
  return card("worth", "Is the tontine worth joining?", verdict, beside);
}

function inWords({ money }, worth) {
  const { extra_savings: extra, cost_to_heirs: cost } = worth;
  const gain =
    extra < 0
      ? ["What it loses you", money.about(-extra), "Less in savings would do as well without it"]
      : [
          "What it is worth to you",
          extra === null ? "Beyond measure" : money.about(extra),
          extra === null
            ? "No savings within reason do as well without it"
            : "The extra savings needed to do as well without it",
        ];
  const heirs = [
    cost < 0 ? "What it adds for the heirs" : "What it costs the heirs",
    money.about(Math.abs(cost)),
    "On average, for the same attitude to risk",
  ];
  return [
    html("p", { class: worth.worth_joining ? "verdict" : "verdict against" }, worth.verdict),
    figures(gain, heirs),
    warningBox(worth.warnings),
  ];
}

function comparison(plan) {
  const { study } = plan;
  const { rivals, remark } = rivalsOf(plan);
  const columns = [[KIND_NAMES.tontine, plan], ...rivals];
  if (columns.length === 1) return null;
  const rows = measures(study).map(({ label, name, show }) => [
    label,
    ...columns.map(([, { point }]) => show(point[name])),
  ]);
  return [
    html("h3", {}, "Side by side"),
    table("With and without the tontine", ["Plan", ...columns.map(([name]) => name)], rows),
    hint(remark),
  ];
}

function rivalsOf(plan) {
  const matched = atTheSameRisk(plan) ?? whereNoneIsAsSafe(plan);
  const defender = nearestInSpending(plan, "zero");
  if (!defender) return matched;
  return {
    rivals: [[KIND_NAMES.zero, defender], ...matched.rivals],
    remark: `${matched.remark} Judge the chance of debt by the plan that avoids it: the others do not try to.`,
  };
}

const riskOf = ({ study, point }) =>
  isLifetime(study.spec) ? point.ruin_probability : -point.expected_shortfall;

/** The plan for the same target; or else the nearest on each side, so that neither is favoured. */
function atTheSameRisk(plan) {
  const { study, point } = plan;
  const alone = plansOf(study, "alone");
  const twin = alone.find(
    (other) => other.point.target_met && targetOf(other.point) === targetOf(point),
  );
  if (twin && point.target_met) {
    const remark = "With and without the tontine, the plans are made for the same accepted risk.";
    return { rivals: [[KIND_NAMES.alone, twin]], remark };
  }
  const safer = alone.findIndex((other) => riskOf(other) <= riskOf(plan));
  if (safer < 0) return null;
  const riskier = safer > 0 ? [["Without it, riskier", alone[safer - 1]]] : [];
  return {
    rivals: [["Without it, as safe", alone[safer]], ...riskier],
    remark: "Without the tontine, these are the plans nearest to this one in risk.",
  };
}

/** The very safest plan gives up much spending for almost no safety, which would flatter this one. */
function whereNoneIsAsSafe(plan) {
  const alone = plansOf(plan.study, "alone");
  const lowest = Math.min(...alone.map(riskOf));
  const similar = nearestInSpending(plan, "alone");
  const safe =
    isLifetime(plan.study.spec) && alone.find((other) => riskOf(other) <= NEARLY_AS_SAFE * lowest);
  const rivals = [
    ["Without it, near its safest", safe],
    ["Without it, nearest in spending", similar !== safe && similar],
  ];
  return {
    rivals: rivals.filter(([, rival]) => rival),
    remark: "No plan found without the tontine is as safe.",
  };
}

function nearestInSpending({ study, point }, kind) {
  const gap = (other) => Math.abs(averageSpending(other.point) - averageSpending(point));
  return plansOf(study, kind).sort((a, b) => gap(a) - gap(b))[0];
}
