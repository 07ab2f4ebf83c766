// The API's messages name its fields. These are the form's words for them.

const inPercentage = (_, is = "", fraction) => `probability ${is}${Math.round(100 * fraction)}%`;

export const FORM_WORDS = [
  [/ Rates are fractions: .*/g, ""],
  [/ To limit that chance, ask for .*/g, " To limit that chance, plan for life."],
  [/ask for `"goal": \{"type": "lifetime"\}`/gi, "Try planning for life"],
  [/or Try planning/g, "or try planning"],
  [/, or ask for ruin_targets to learn/g, ", or give an accepted chance of running out, to learn"],
  [/, such as \{"table": "soa:2790"\}/g, ""],
  [/set tontine\.enabled to false/g, "leave out the tontine"],
  [/set goal\.type to "lifetime"/g, "plan for life"],
  [/\bprobability (is )?([01]\.\d\d)(?![\d%])/g, inPercentage],
  [/\bCash flow (\d+)/g, (_, index) => `Income or cost ${Number(index) + 1}`],
  [/\bA cash flow\b/g, "An income or cost"],
  [/^min (\(.*\)) is above max/g, "the need $1 is above the most to spend"],
  [/Lower min, or raise max\./g, "Change one of them."],
  [/One year's withdrawal\.min/g, "one year's need"],
  [/\bthe floor(, withdrawal\.min,?(?=[ .]))?/gi, "the yearly need"],
  [/\bwithdrawal\.min\b/g, "the yearly need"],
  [/\bwithdrawal\.max\b/g, "the most to spend"],
  [/\bAn ES target\b/g, "A target"],
  [/\b(ES|ruin) target\b/g, "target"],
  [/\bES\b/g, "average of the worst outcomes"],
  [/\b([a-z_.]+) is -?[\d.]+, which means/g, "$1 is"],
  [/\binitial_wealth\b/g, "the savings"],
  [/\bw_star\b/g, "the balance to defend"],
  [/\bhorizon_years\b/g, "“Years to plan for”"],
  [/\btontine\.fee\b/g, "the tontine's fee"],
  [/\badvice_fee\b/g, "the advice fee"],
  [/\bannuity\.payout_rate\b/g, "what the annuity pays"],
  [/\bborrowing_spread\b/g, "the extra cost of debt"],
  [/\bgoal\.risk_aversion\b/g, "steadiness"],
  [/\bgoal\.time_preference\b/g, "impatience"],
  [/\bmarket\.(stock|bond)\.mu\b/g, "the $1s' expected return"],
  [/\bmarket\.(stock|bond)\.sigma\b/g, "the $1s' volatility"],
  [/\bfrom_age\b/g, "“From age”"],
  [/\bto_age\b/g, "“Through age”"],
  [/ in cash_flows\b/g, ""],
];

export function inFormWords(message) {
  const text = FORM_WORDS.reduce((words, [name, plain]) => words.replace(name, plain), message);
  return text.replace(/(^|\. )(the|one|what|impatience) /g, (_, before, word) =>
    [before, word[0].toUpperCase(), word.slice(1), " "].join(""),
  );
}
