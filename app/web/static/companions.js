// The further scenarios that the page solves beside a client's own, to draw whole curves and to
// compare like with like. Each is an ordinary scenario, tied to the client's by its name.

import { get, isUsable, post } from "./api.js";
import { isInTontine, isLifetime, targetsOf, titleOf } from "./scenario.js";

const NAME_KEPT = 130;
const EVERY_PLAN = { kappas: null, es_targets: [], ruin_targets: [], w_star: null };
const ALONE = { tontine: { enabled: false } };

// The keys are the `side` of an address.
const ROLES = {
  all: {
    words: "all plans",
    isWanted: (spec) => isLifetime(spec) && (spec.kappas || targetsOf(spec).length > 0),
    changes: EVERY_PLAN,
  },
  same: {
    words: "without the tontine, at the same risk",
    isWanted: (spec) => isInTontine(spec) && targetsOf(spec).length > 0,
    changes: { ...ALONE, kappas: null },
  },
  without: {
    words: "without the tontine",
    isWanted: isInTontine,
    changes: { ...EVERY_PLAN, ...ALONE },
  },
  zero: {
    words: "without the tontine, defending zero",
    isWanted: (spec) => !isLifetime(spec) && (isInTontine(spec) || spec.w_star !== 0),
    changes: { ...EVERY_PLAN, ...ALONE, w_star: 0 },
  },
};

const allWords = Object.values(ROLES).map(({ words }) => words);
const COMPANION_NAME = new RegExp(`\\((${allWords.join("|")}), for [0-9a-f]{8}\\)$`);
const tie = ({ id }) => `for ${id.slice(0, 8)})`;

export const isCompanion = ({ name }) => COMPANION_NAME.test(name ?? "");

export const rolesFor = (spec) => Object.keys(ROLES).filter((role) => ROLES[role].isWanted(spec));

export const roleInWords = (role) => ROLES[role].words;

export async function companionsOf(scenario) {
  const { items } = await get("scenarios", { q: tie(scenario), limit: 200 });
  return items.filter((other) => isCompanion(other) && other.name.endsWith(tie(scenario)));
}

/** The one among `known` that has this role, or else a new one. */
export function companion(scenario, role, known) {
  const { words, changes } = ROLES[role];
  const mark = `(${words}, ${tie(scenario)}`;
  const found = known.find((other) => other.name.endsWith(mark) && isUsable(other));
  const name = `${[...titleOf(scenario)].slice(0, NAME_KEPT).join("")} ${mark}`;
  const { solver, ...shared } = scenario.spec;
  return found ?? post("scenarios", { ...shared, ...changes, name });
}
