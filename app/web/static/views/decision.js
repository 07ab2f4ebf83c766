// What to do at one date: where the money comes from, where it goes, and what to hold.

import { html, tableBody } from "../dom.js";
import { PERIOD_NAMES, share } from "../format.js";
import { assetName } from "../markets.js";

const isSaving = ({ withdrawal, from_savings }) => withdrawal === 0 && from_savings < 0;

export function decisionInWords({ spec, money }, decision) {
  const { spending, from_savings: taken } = decision;
  const when = `This ${PERIOD_NAMES[spec.periods_per_year]}`;
  const amount = money.exact(Math.abs(taken));
  if (isSaving(decision)) return `${when}, save ${amount}.`;
  const source = taken < 0 ? `adds ${amount} to the savings` : `takes ${amount} from savings`;
  return `${when}, spend ${money.exact(spending)}. That ${source}.`;
}

/** For an answer of the review route. */
export function decisionPanel(study, decision) {
  return html(
    "div",
    { class: "decision" },
    html("p", { class: "answer" }, decisionInWords(study, decision)),
    html(
      "div",
      { class: "pair" },
      !isSaving(decision) && sources(study, decision),
      holdings(study, decision),
    ),
  );
}

const ledger = (caption, lines, classes = "ledger") =>
  html("table", { class: classes }, html("caption", {}, caption), tableBody(lines));

function sources({ money }, decision) {
  const { withdrawal, cash_flow, from_savings, tax, surplus, spending } = decision;
  const unpaid = withdrawal - from_savings - cash_flow;
  const lines = [
    [cash_flow < 0 ? "Costs, less any income" : "Income paid in", cash_flow],
    [from_savings < 0 ? "Added to savings" : "From savings", from_savings],
    ["Costs that go unpaid", unpaid],
    ["Tax", -tax],
    ["Must be withdrawn, but is not needed", -surplus],
  ].filter(([, amount]) => money.exact(amount) !== money.exact(0));
  const shown = [...lines, ["To spend", spending]].map(([name, sum]) => [name, money.exact(sum)]);
  return ledger("Where it comes from", shown, "ledger totalled");
}

function holdings({ spec, money }, { weights, wealth_after_withdrawal: left }) {
  if (left <= 0) {
    const debt = `That leaves a debt of ${money.exact(-left)}.`;
    return html("p", {}, left < 0 ? debt : "That leaves nothing to invest.");
  }
  const lines = Object.entries(weights).map(([asset, weight]) => [
    assetName(spec, asset),
    share(weight),
    money.about(weight * left),
  ]);
  return ledger(`How to hold the ${money.exact(left)} that is left`, lines);
}
