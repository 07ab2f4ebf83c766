// Turns a scenario into the form's draft, and the form's answers back into a scenario.
//
// A draft is a scenario in the shape of the questions. It differs in these members:
//
//   has                          which optional parts are ticked; unticking one keeps its answers
//   mortality.source             { table, part } or { qx }
//   mortality.improvement.applies
//   withdrawal.changes           [{ age, min, max }], in place of a list with each year's bound
//   cash_flows[].is_cost         with a positive amount
//   minimum_withdrawals          the rule may be "own", and its rates are [{ age, rate }]
//   market.choice                a preset, "firm" or "own"; correlations are below the diagonal

import { isLifetime, LIFETIME, usualHorizon } from "../scenario.js";

export const DEFAULT_MARKET = "us-1926-2020";

const USUAL_RUIN_TARGET = 0.05;
const BOUNDS = ["min", "max"];

export const EXAMPLE = {
  name: "Example",
  age: 65,
  mortality: { table: "soa:2790" },
  initial_wealth: 800_000,
  cash_flows: [{ name: "Pension", amount: 22_000 }],
  withdrawal: { min: 52_000, max: 90_000 },
  goal: { type: LIFETIME },
  ruin_targets: [USUAL_RUIN_TARGET],
  market: DEFAULT_MARKET,
};

/** An answer that cannot go into a scenario. It has the form of the API's refusals. */
class Misfit extends Error {
  constructor(pointer, detail) {
    super(detail);
    this.problem = { errors: [{ pointer, detail }] };
  }
}

/** A κ means something else under the other goal. */
export function setGoal(draft, type) {
  draft.goal.type = type;
  draft.kappas = null;
  if (isLifetime(draft)) draft.ruin_targets ??= [USUAL_RUIN_TARGET];
}

export function toDraft(scenario) {
  const draft = structuredClone(scenario);
  const { spouse, annuity, tax, goal, minimum_withdrawals: minimums } = draft;
  draft.has = { spouse: !!spouse, annuity: !!annuity, tax: !!tax, bequest: !!goal.bequest };
  for (const person of [draft, spouse]) {
    if (person?.mortality) person.mortality = mortalityDraft(person.mortality);
  }
  // So that a plan for life stays one when an age is changed.
  if (draft.horizon_years === usualHorizon(draft)) draft.horizon_years = null;
  for (const targets of ["ruin_targets", "es_targets"]) {
    if (draft[targets]?.length === 0) draft[targets] = null;
  }
  draft.withdrawal = boundsDraft(draft);
  for (const flow of draft.cash_flows) {
    Object.assign(flow, { is_cost: flow.amount < 0, amount: Math.abs(flow.amount) });
  }
  if (minimums?.rates) {
    const rates = Object.entries(minimums.rates).map(([age, rate]) => ({ age: Number(age), rate }));
    draft.minimum_withdrawals = { rule: "own", rates };
  }
  draft.market = marketDraft(draft.market);
  return draft;
}

/** `answers` is the part of a draft that was asked for. */
export function toScenario({ has, ...answers }) {
  const scenario = structuredClone(answers);
  const { spouse, minimum_withdrawals: minimums } = scenario;
  for (const person of [scenario, spouse]) {
    if (person?.mortality) person.mortality = mortalityOf(person.mortality);
  }
  scenario.withdrawal = boundsOf(scenario);
  scenario.cash_flows = (scenario.cash_flows ?? []).map(({ is_cost, amount, ...flow }) => ({
    ...flow,
    amount: is_cost ? -Math.abs(amount) : amount,
  }));
  if (has?.tax && !scenario.tax) throw new Misfit("/has/tax", "Add a bracket, or untick this.");
  if (minimums?.rule === "own") scenario.minimum_withdrawals = { rates: ratesOf(minimums) };
  scenario.market = marketOf(scenario.market);
  return scenario;
}

const mortalityDraft = ({ table, part, qx, improvement, ...rest }) => ({
  ...rest,
  source: qx ? { qx } : { table, part },
  improvement: improvement && { ...improvement, applies: true },
});

function mortalityOf({ source, improvement: { applies, ...improvement } = {}, ...rest }) {
  return { ...source, ...rest, improvement: applies ? improvement : null };
}

function boundsDraft({ age, withdrawal }) {
  const changes = [];
  for (const bound of BOUNDS.filter((name) => Array.isArray(withdrawal[name]))) {
    withdrawal[bound].forEach((amount, year, amounts) => {
      if (year === 0 || amount === amounts[year - 1]) return;
      changes[year] = { ...changes[year], age: age + year, [bound]: amount };
    });
  }
  const [min, max] = BOUNDS.map((bound) => [withdrawal[bound]].flat()[0]);
  return { min, max, changes: changes.filter(Boolean) };
}

function boundsOf(scenario) {
  const { age, withdrawal } = scenario;
  const years = scenario.horizon_years ?? usualHorizon(scenario);
  const bounds = { min: withdrawal.min, max: withdrawal.max ?? null };
  let earliest = age + 1;
  for (const [index, change] of (withdrawal.changes ?? []).entries()) {
    const at = `/withdrawal/changes/${index}`;
    if (!Number.isInteger(change.age) || change.age < earliest || change.age >= age + years) {
      const ages = `${earliest} to ${age + years - 1}`;
      throw new Misfit(`${at}/age`, `List the changes by rising age: give ${ages}.`);
    }
    earliest = change.age + 1;
    for (const bound of BOUNDS.filter((name) => name in change)) {
      const before = bounds[bound];
      if (before === null) throw new Misfit("/withdrawal/max", "Give a limit, since it changes.");
      bounds[bound] = Array.from({ length: years }, (_, year) =>
        age + year >= change.age ? change[bound] : (before[year] ?? before),
      );
    }
  }
  return bounds;
}

function ratesOf({ rates = [] }) {
  if (rates.length === 0) throw new Misfit("/minimum_withdrawals/rule", "Add a minimum below.");
  const twice = rates.findIndex(({ age }, row) => rates.findIndex((r) => r.age === age) < row);
  if (twice >= 0)
    throw new Misfit(`/minimum_withdrawals/rates/${twice}/age`, "This age has a minimum already.");
  return Object.fromEntries(rates.map(({ age, rate }) => [age, rate]));
}

function marketDraft(market) {
  if (typeof market === "string") return { choice: market };
  if (!market.assets) return { ...market, choice: "own" };
  const { assets, correlations: given } = market;
  const isUpper = given.at(-1).length < assets.length;
  const correlations = assets.map((_, row) =>
    Array.from({ length: row }, (_, column) =>
      isUpper ? given[column][row - column] : given[row][column],
    ),
  );
  const portfolios = market.portfolios.map(({ name, weights }) => ({
    name,
    weights: Array.isArray(weights) ? weights : assets.map((asset) => weights[asset.name] ?? 0),
  }));
  return { ...market, choice: "firm", correlations, portfolios };
}

function marketOf({ choice, ...market }) {
  if (choice === "own") return market;
  if (choice !== "firm") return choice;
  const { assets = [], correlations: below } = market;
  if (assets.length < 2) throw new Misfit("/market/choice", "Give at least two assets.");
  const between = (row, column) =>
    row === column ? 1 : below[Math.max(row, column)][Math.min(row, column)];
  const correlations = assets.map((_, row) => assets.map((_, column) => between(row, column)));
  return { ...market, correlations };
}
