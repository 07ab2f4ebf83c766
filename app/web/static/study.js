// Gathers every plan that can be chosen for a scenario, and starts whatever is not computed yet.
//
// A `side` is a solved scenario: the client's own, or a companion. A `plan` is one of its points,
// as { study, side, point, kind }. The kind is "tontine", "alone", or "zero" for a plan without
// the tontine that defends a balance of zero.

import { finish, get, isUsable, path, post } from "./api.js";
import { companion, companionsOf, roleInWords, rolesFor } from "./companions.js";
import { moneyFormats } from "./format.js";
import { investedAtStart, isInTontine, isLifetime, savingYears } from "./scenario.js";

const PATHS = 200_000;
const RULE_RATE = 0.04;
const RULE_STOCK_FRACTION = 0.4;
const USUAL_RISK = 0.05;

/** With the scenario's own plans only. `task` has `report(label, job)` and `isWanted()`. */
export async function loadStudy(scenario, task) {
  const { spec } = scenario;
  const main = await solved(scenario, undefined, "Finding the best plans", task);
  const study = { scenario, spec, sides: [], plans: [], money: moneyFormats(spec) };
  addSide(study, main);
  return study;
}

/** Adds the companions' plans and the rule. One that fails is only named in `study.omissions`. */
export async function addComparisons(study, task) {
  const { scenario, spec } = study;
  study.omissions = [];
  const optional = (what, work) =>
    work().catch((error) => {
      study.omissions.push(`${what} could not be shown. ${error.message}`);
      return null;
    });
  let known;
  const sides = rolesFor(spec).map((role) =>
    optional(`The comparison (${roleInWords(role)})`, async () => {
      const other = await companion(scenario, role, await (known ??= companionsOf(scenario)));
      return solved(other, role, "Finding plans to compare", task);
    }),
  );
  for (const side of await Promise.all(sides)) if (side) addSide(study, side);
  study.rule = await optional("The 4% rule", () => fourPercentRule(scenario, task));
}

function addSide(study, side) {
  study.sides.push(side);
  study.plans.push(...side.points.map((point) => ({ study, side, point, kind: kindOf(side) })));
  study.plans.sort((a, b) => averageSpending(b.point) - averageSpending(a.point));
}

export const averageSpending = (point) => point.expected_spending ?? point.expected_withdrawal;

export const targetOf = (point) => point.ruin_target ?? point.es_target;

export const routeOf = ({ side, point }) => path`scenarios/${side.id}/points/${point.index}`;

/** The plans of one kind, from the boldest. A companion's copy of a plan is left out. */
export function plansOf(study, kind) {
  const all = study.plans.filter((plan) => plan.kind === kind);
  const isAsked = ({ side, point }) => !side.role || targetOf(point) !== null;
  const isCopy = (plan) =>
    !isAsked(plan) && all.some((other) => isAsked(other) && other.point.kappa === plan.point.kappa);
  return all.filter((plan) => !isCopy(plan));
}

/** The plan for the risk that the client accepts; or, if none is given, for a usual one. */
export function firstPlan(study) {
  const [{ points }] = study.sides;
  const own = study.plans.filter(({ side }) => !side.role);
  const asked = points.find((point) => targetOf(point) !== null);
  const isPrudent = ({ point }) =>
    point.ruin_probability <= USUAL_RISK &&
    (isLifetime(study.spec) || point.expected_shortfall >= 0);
  return (
    own.find(({ point }) => point === asked) ??
    own.find(isPrudent) ??
    own.toSorted((a, b) => a.point.ruin_probability - b.point.ruin_probability)[0]
  );
}

/** The result of the scenario's simulation of this name, which is run only if there is none. */
export async function simulated(scenarioId, simulation, label, task) {
  const route = path`scenarios/${scenarioId}/simulations`;
  const { items } = await get(route, { limit: 200 });
  const found = items.find((each) => each.name === simulation.name && isUsable(each));
  const accepted = found ?? (await post(route, { paths: PATHS, ...simulation }));
  await finished(accepted, label, task);
  return { id: accepted.id, ...(await get(path`simulations/${accepted.id}/frontier`)) };
}

async function finished({ job_id }, label, task) {
  await finish(job_id, (job) => task.report(label, job), task.isWanted);
  if (!task.isWanted()) throw new Error("Another view has been opened.");
}

async function solved(scenario, role, label, task) {
  await finished(scenario, label, task);
  const route = path`scenarios/${scenario.id}`;
  const [{ spec }, frontier] = await Promise.all([
    scenario.spec ? scenario : get(route),
    get(`${route}/frontier`),
  ]);
  return { id: scenario.id, role, spec, ...frontier };
}

function kindOf({ role, spec }) {
  if (role === "zero") return "zero";
  return isInTontine(spec) ? "tontine" : "alone";
}

async function fourPercentRule({ id, spec }, task) {
  // Guardrails that never move anything leave a fixed share of the savings at retirement. But they
  // never borrow, as the paper's plans must, so they cannot be drawn beside those.
  const fixedShare = {
    type: "guyton-klinger",
    initial_rate: RULE_RATE,
    cut: 0,
    rise: 0,
    inflation: 0,
  };
  const fixedAmount = { type: "constant", withdrawal: RULE_RATE * investedAtStart(spec) };
  const isSaver = savingYears(spec) > 0;
  if (isSaver && !isLifetime(spec)) return null;
  const rule = {
    ...(isSaver ? fixedShare : fixedAmount),
    spend_income: true,
    stock_fraction: Math.min(RULE_STOCK_FRACTION, spec.max_stock_fraction),
    tontine: false,
  };
  const name = "The page's 4% rule, with income spent";
  const simulation = { name, market: "synthetic", rules: [rule] };
  const [point] = (await simulated(id, simulation, "Trying the 4% rule", task)).points;
  // The plans are judged by the client's needs, so the rule is too, and not by its own amount.
  const ruin_probability = isLifetime(spec) ? point.short_probability : point.ruin_probability;
  return {
    kind: "rule",
    stockFraction: rule.stock_fraction,
    point: { ...point, ruin_probability },
  };
}
