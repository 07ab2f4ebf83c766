// Hands the plan over: the client's report, and keeping a plan for next year's review.

import { go } from "../address.js";
import { download, finish, path, post, remove } from "../api.js";
import { card, hint, html, labelled } from "../dom.js";
import { titleOf } from "../scenario.js";
import { routeOf } from "../study.js";
import { taskButtons } from "./progress.js";

export function reportCard(plan) {
  const [firm, advisor] = ["firm", "advisor"].map(rememberedInput);
  const names = () => ({ firm: firm.value.trim() || null, advisor: advisor.value.trim() || null });
  const isSaved = !plan.side.role;
  return card(
    "report",
    "A report for the client",
    hint(
      "One file on this plan, to print or to send.",
      !isSaved &&
        " This is not a plan that the form asked for: save it, to find it again next year.",
    ),
    html("div", { class: "actions" }, labelled("Firm", firm), labelled("Advisor", advisor)),
    taskButtons(
      ["Download the report", () => downloadReport(plan, names()), { class: "primary" }],
      !isSaved && ["Save this plan", () => save(plan)],
    ),
  );
}

/** These are the same for every client, so the browser keeps them. */
function rememberedInput(name) {
  const key = `tontine-${name}`;
  const oninput = ({ target }) => localStorage.setItem(key, target.value);
  return html("input", { maxlength: 100, value: localStorage.getItem(key), oninput });
}

async function downloadReport(plan, names) {
  const { study, side, point } = plan;
  const filename = `${titleOf(study.scenario)}.html`;
  if (!side.role) return download(`${routeOf(plan)}/report`, filename, names);
  // A companion's name must not head a client's report. A copy shares its result, so costs nothing.
  const copy = await post("scenarios", { ...side.spec, name: study.scenario.name });
  try {
    await finish(copy.job_id);
    await download(`${routeOf({ side: copy, point })}/report`, filename, names);
  } finally {
    await remove(path`scenarios/${copy.id}`);
  }
}

async function save({ study, side, point }) {
  const only = { kappas: [point.kappa], es_targets: [], ruin_targets: [] };
  const saved = await post("scenarios", { ...side.spec, ...only, name: study.scenario.name });
  go({ scenario: saved.id });
}
