// The questions that apply to a draft, in the order in which an advisor asks them.

import { isLifetime } from "../scenario.js";
import { assumptions } from "./assumptions.js";
import { inflation, lifeTable, number, oneOf, percent, portion } from "./kinds.js";
import { several, text, tick, whole } from "./kinds.js";
import { field, group, needed, note, rows, wide } from "./parts.js";

export const questions = (draft) => [
  group("Who", who(draft)),
  group("Savings", [savings(draft), isLifetime(draft) && [minimums(draft), tax(draft)]]),
  group("Income", [cashFlows(draft), annuity(draft)]),
  group("Needs", [needs(draft), acceptedRisk(draft)]),
  group("Heirs and the tontine", [isLifetime(draft) && bequest(draft), tontine(draft)]),
  assumptions(draft),
];

const who = ({ has }) => [
  field("/name", "Client's name", text, wide),
  field("/age", "Age", whole, needed),
  field("/retirement_age", "Retires at", whole, { placeholder: "Retired" }),
  field("/mortality/source", "Life table", lifeTable, wide),
  field("/has/spouse", "Plan for a couple", tick),
  has.spouse && [
    field("/spouse/age", "Spouse's age", whole, needed),
    field("/spouse/mortality/source", "Spouse's life table", lifeTable, { ...wide, ...needed }),
  ],
];

const savings = (draft) => [
  field("/initial_wealth", "Savings today", number, needed),
  field("/advice_fee", "Advice fee, % a year", percent(0, 20), { usual: 0 }),
  !isLifetime(draft) &&
    (draft.has.tax || draft.minimum_withdrawals?.rule) &&
    note("The paper's goal leaves out this client's tax and minimum withdrawals."),
];

function minimums(draft) {
  const rule = draft.minimum_withdrawals?.rule;
  const accounts = oneOf(
    [null, "No minimum withdrawals"],
    ["ca-rrif", "RRIF (Canada)"],
    ["us-ira", "IRA (United States)"],
    ["au-account-based-pension", "Account-based pension (Australia)"],
    ["own", "Other minimum withdrawals"],
  );
  const hint = rule && "All of the savings are taken to be in this one account.";
  return [
    field("/minimum_withdrawals/rule", "Kind of account", accounts, { ...wide, hint }),
    rule === "us-ira" &&
      field("/minimum_withdrawals/start_age", "Minimums start at", whole, {
        ...needed,
        ...wide,
        hint:
          "73 if born from 1951 to 1959, and 75 if later. Above, give each age as it will be on " +
          "31 December: that is the one the US counts.",
      }),
    rule === "own" &&
      rows(draft, "/minimum_withdrawals/rates", {
        noun: "Minimum",
        adders: [["Add a minimum"]],
        parts: (at) => [
          field(`${at}/age`, "From age", whole, needed),
          field(`${at}/rate`, "% of the balance", portion, needed),
        ],
      }),
  ];
}

const tax = (draft) => [
  field("/has/tax", "Withdrawals and income are taxed", tick, {
    onChange: () => (draft.tax ??= { brackets: [{ from: 0 }] }),
  }),
  draft.has.tax && [
    note("Brackets are for one person's yearly income. A couple splits it evenly."),
    rows(draft, "/tax/brackets", {
      noun: "Bracket",
      adders: [["Add a bracket"]],
      parts: (at) => [
        field(`${at}/from`, "Income from", number, needed),
        field(`${at}/rate`, "Tax rate, %", percent(0, 90), needed),
      ],
    }),
  ],
];

function cashFlows(draft) {
  const { has } = draft;
  const retires = () => (draft.retirement_age > draft.age ? draft.retirement_age : null);
  const pension = () => ({
    name: "Pension",
    from_age: retires(),
    person: has.spouse ? "retiree" : "household",
  });
  const contributions = () => ({ name: "Contributions", to_age: retires() && retires() - 1 });
  const people = oneOf(["household", "Both"], ["retiree", "The client"], ["spouse", "The spouse"]);

  function parts(at, flow) {
    const isPersonal = (flow.person ?? "household") !== "household";
    return [
      field(`${at}/name`, "What it is", text),
      field(`${at}/amount`, flow.is_cost ? "Cost a year" : "Amount a year", number, needed),
      { pointer: `${at}/is_cost`, kind: tick, isHidden: true },
      field(`${at}/from_age`, "From age", whole, { placeholder: "Now" }),
      field(`${at}/to_age`, "Through age", whole, { placeholder: "For life" }),
      // Also without a spouse, so that a spouse's pension never passes unseen to the client.
      (has.spouse || isPersonal) && field(`${at}/person`, "Whose", people, { usual: "household" }),
      has.spouse &&
        isPersonal &&
        field(`${at}/survivor_share`, "Survivor keeps, %", portion, { usual: 0 }),
      field(`${at}/indexed`, "Rises with prices", tick, { usual: true }),
      flow.indexed === false &&
        field(`${at}/inflation`, "Inflation for this, %", inflation, { placeholder: "As assumed" }),
    ];
  }

  return [
    note("Pensions before tax, contributions, a house sale, or costs such as care."),
    rows(draft, "/cash_flows", {
      noun: "Income or cost",
      parts,
      adders: [
        ["Add income", pension],
        ["Add contributions", contributions],
        ["Add a cost", () => ({ is_cost: true })],
      ],
    }),
  ];
}

const annuity = ({ has }) => [
  field("/has/annuity", "Buy an annuity now, from the savings", tick),
  has.annuity && [
    field("/annuity/premium", "Premium", number, needed),
    field("/annuity/payout_rate", "Pays, % a year", percent(0.1, 50), needed),
    has.spouse && field("/annuity/survivor_share", "Spouse keeps, %", portion, { usual: 0 }),
    field("/annuity/indexed", "The annuity rises with prices", tick, { usual: true }),
  ],
];

function needs(draft) {
  const isTaxed = isLifetime(draft) && draft.has.tax;
  const ceiling = isLifetime(draft) ? { placeholder: "No limit" } : needed;
  return [
    note(`All that is spent in retirement${isTaxed ? ", after tax" : ""}, pensions included.`),
    field("/withdrawal/min", "Needs a year", number, needed),
    field("/withdrawal/max", "Would enjoy up to", number, ceiling),
    draft.has.spouse &&
      field("/spouse/survivor_spending", "A survivor needs, % of that", percent(1, 100), {
        ...wide,
        usual: 0.7,
      }),
    rows(draft, "/withdrawal/changes", {
      noun: "Change",
      adders: [["Add a change with age"]],
      parts: (at) => [
        field(`${at}/age`, "From age", whole, { ...needed, ...wide }),
        field(`${at}/min`, "Needs then", number, { placeholder: "The same" }),
        field(`${at}/max`, "Would enjoy then", number, { placeholder: "The same" }),
      ],
    }),
  ];
}

const acceptedRisk = (draft) =>
  isLifetime(draft)
    ? field("/ruin_targets", "Accepted chance of running out, %", several(percent(0, 99)), {
        ...wide,
        hint: "That the needs are ever not met in full, while anyone is alive.",
      })
    : field("/es_targets", "Target for the worst outcomes", several(number), {
        ...wide,
        placeholder: "None",
        hint: "Their average final balance, with a minus for debt. Separate several with semicolons.",
      });

const bequest = ({ has }) => [
  field("/has/bequest", "Leave something to heirs", tick),
  has.bequest && [
    field("/goal/bequest/amount", "Hopes to leave", number, needed),
    field("/goal/bequest/weight", "Importance, %", percent(0, 1000), { usual: 0.3 }),
    note("At 100%, money left to heirs counts as much as money spent on needs."),
  ],
];

const tontine = ({ has, tontine: { enabled } = {} }) => [
  field("/tontine/enabled", "Consider a tontine", tick, { usual: true }),
  enabled !== false && [
    note("What is in the tontine earns more while you live, and is not left to heirs."),
    field("/tontine/share", "Savings in it, %", portion, { usual: 1 }),
    field("/tontine/fee", "Its fee, % a year", percent(0, 20), { usual: 0.005 }),
    field("/tontine/join_age", "Joins at", whole, { placeholder: "Now" }),
    has.spouse &&
      field("/tontine/survivor_share", "Left to a survivor, %", portion, {
        placeholder: "As they need",
      }),
  ],
];
