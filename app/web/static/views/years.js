// How the years may go, and what the plan does at each age and balance.

import { get } from "../api.js";
import { fanChart, fanLegend } from "../charts/fan.js";
import { heatMap } from "../charts/heat.js";
import { awaiting, card, fill, fold, hint, html, labelled, select, table } from "../dom.js";
import { chance, PERIOD_NAMES, share, shortMoney } from "../format.js";
import { endAge, isLifetime } from "../scenario.js";
import { routeOf } from "../study.js";
import { LIFE_STATES } from "./names.js";
import { downloads } from "./progress.js";

const WEALTH_STEPS = 60;
// The few who outlive this chance have balances so large that they would flatten the charts.
const WORTH_SHOWING = 0.05;

export async function loadYears(plan, alive) {
  const { rows } = await get(`${routeOf(plan)}/percentiles`, { alive });
  return shownYears(plan.study.spec, rows);
}

/** The dates that are likely enough, with spending at a yearly rate. */
export function shownYears(spec, rows) {
  const likeliest = Math.max(...rows.map((row) => row.state_probability ?? 0));
  const isLikely = (row) => !isLifetime(spec) || row.state_probability >= WORTH_SHOWING * likeliest;
  const last = rows.findLastIndex(isLikely);
  return rows
    .filter((row, date) => date <= last && row.wealth_p50 !== null)
    .map((row) => {
      const shown = { ...row, until: row.age + 1 / spec.periods_per_year };
      for (const percentile of [5, 20, 50, 80, 95]) {
        const amount = row[`spending_p${percentile}`];
        shown[`spending_p${percentile}`] = amount === null ? null : amount * spec.periods_per_year;
      }
      return shown;
    });
}

export function yearsCard(plan, years) {
  const { spec } = plan.study;
  const place = html("div", {}, outlook(plan, years));
  const who = select(Object.entries(LIFE_STATES), {
    onchange({ target: { value: alive } }) {
      const load = async () => outlook(plan, await loadYears(plan, alive), alive);
      fill(place, awaiting("Loading", load));
    },
  });
  return card(
    "years",
    "How the years may go",
    hint(
      spec.spouse ? "By the client's age. " : "If you are alive at each age. ",
      "One outcome in twenty is below the bands, and one above.",
      years.at(-1).until < endAge(spec) &&
        " The plan goes on past the ages shown, which few reach.",
    ),
    spec.spouse && html("div", { class: "actions" }, labelled("While alive", who)),
    place,
  );
}

function outlook(plan, years, alive) {
  if (years.length === 0) return hint("The life tables give that no chance.");
  const route = routeOf(plan);
  const rules = fold("What the plan does at each age and balance");
  const loadRules = () => rules.append(awaiting("Loading", () => controls(plan, years, alive)));
  rules.addEventListener("toggle", loadRules, { once: true });
  return [
    fanLegend(),
    fanChart(years, "spending", { title: "Spending a year", tick: shortMoney }),
    html(
      "div",
      { class: "pair" },
      fanChart(years, "wealth", { title: "Balance", tick: shortMoney }),
      fanChart(years, "stock_fraction", { title: "Share in stocks", tick: share, most: 1 }),
    ),
    fold(
      "Year by year as a table",
      yearsTable(plan.study, years),
      downloads(["Year by year (CSV)", `${route}/percentiles.csv`, "years.csv", { alive }]),
    ),
    rules,
  ];
}

function yearsTable({ spec, money }, years) {
  const columns = [
    ["Spending, low", "spending_p5", money.about],
    ["Spending, middle", "spending_p50", money.about],
    ["Spending, high", "spending_p95", money.about],
    ["Balance, low", "wealth_p5", money.about],
    ["Balance, middle", "wealth_p50", money.about],
    ["In stocks, middle", "stock_fraction_p50", share],
    isLifetime(spec)
      ? ["Chance of falling short", "short_probability", chance]
      : ["Chance of debt", "debt_probability", chance],
  ];
  const rows = years
    .filter((row) => row.period === 0 && row.spending_p50 !== null)
    .map((row) => [
      row.age,
      ...columns.map(([, name, show]) => (row[name] === null ? "–" : show(row[name]))),
    ]);
  return table("Year by year", ["Age", ...columns.map(([heading]) => heading)], rows);
}

async function controls(plan, years, alive) {
  const { spec, money } = plan.study;
  const route = `${routeOf(plan)}/controls`;
  const top = Math.max(...years.map((row) => Math.max(row.wealth_p80, row.spending_p95 ?? 0)));
  const grid = { alive, wealth_max: top > 0 ? 1.25 * top : null, wealth_steps: WEALTH_STEPS };
  const all = (await get(route, grid)).rows;
  const rows = all.filter((row) => row.date <= years.at(-1).date);
  const lastAge = rows.at(-1).age + 1 / spec.periods_per_year;
  const title = `What to spend a ${PERIOD_NAMES[spec.periods_per_year]}`;
  return [
    hint("Find the age along the bottom, and the balance, with that date's income, up the side."),
    html(
      "div",
      { class: "pair" },
      heatMap(rows, "spending", { endAge: lastAge, title, tick: money.about }),
      heatMap(rows, "stock_fraction", {
        endAge: lastAge,
        title: "What to hold in stocks",
        tick: share,
      }),
    ),
    downloads(["By age and balance (CSV)", `${route}.csv`, "controls.csv", { alive }]),
  ];
}
