// The kinds of answer: how each is read from an input, and written into one.

import { inPercent, parseNumber, typed } from "../format.js";

export const text = { read: (value) => value, write: (value) => value, maxlength: 200 };
export const number = { read: parseNumber, write: typed, inputmode: "decimal" };
export const whole = { read: parseNumber, write: String, inputmode: "numeric" };
// Without an input mode, since a phone's number pad has no minus.
export const signed = { read: parseNumber, write: typed };
export const tick = { isTick: true };
export const lifeTable = { isLifeTable: true };

export const numberOrInfinity = {
  read: (value) => (/^(inf|∞)/i.test(value.trim()) ? "inf" : parseNumber(value)),
  write: (value) => (value === "inf" ? value : typed(value)),
};

/** The range is checked here because the API would give its advice in fractions. */
export const percent = (least, most) => ({
  read(value) {
    const given = parseNumber(value.replace(/%\s*$/, ""));
    if (given < least || given > most)
      throw new Error(`Give a percentage from ${least} to ${most}.`);
    return Number((given / 100).toPrecision(15));
  },
  write: (fraction) => typed(inPercent(fraction)),
  inputmode: least >= 0 && "decimal",
});

export const portion = percent(0, 100);
export const inflation = percent(-10, 30);

export const several = (kind) => ({
  read: (value) => value.split(";").map(kind.read),
  write: (values) => values.map(kind.write).join("; "),
});

/** Each option is [value, name]. */
export const oneOf = (...options) => ({ read: JSON.parse, write: JSON.stringify, options });

/** Stands in the draft for what was typed, and could not be read. */
export class Unread {
  constructor(typedText, reason) {
    Object.assign(this, { typedText, reason });
  }
}

export function readAnswer(kind, typedText) {
  try {
    return typedText.trim() ? kind.read(typedText.trim()) : null;
  } catch (error) {
    return new Unread(typedText, error.message);
  }
}

export function writeAnswer(kind, value) {
  if (value instanceof Unread) return value.typedText;
  return value === null || value === undefined ? "" : kind.write(value);
}
