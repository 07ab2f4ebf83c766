// Spending against risk. Series differ in shape and line, not only in colour.
//
// Marks are small and carry no text, so they stay readable when they crowd. A click or a tap
// anywhere near one picks it. The keyboard's way to a plan is beside the chart.

import { fill, svg } from "../dom.js";
import { shortMoney } from "../format.js";
import { extent, frame, line, responsiveFigure } from "./frame.js";

const RADIUS = 4.5;
const REACH = 40;

const SHAPES = {
  tontine: (r) => svg("circle", { class: "shape", r }),
  alone: (r) => svg("path", { class: "shape", d: `M${-r},${-r}H${r}V${r}H${-r}Z` }),
  zero: (r) => svg("path", { class: "shape", d: `M0,${-r - 1}L${r + 1},${r}H${-r - 1}Z` }),
  rule: (r) =>
    svg("path", { class: "shape", d: `M0,${-r - 2}L${r + 2},0L0,${r + 2}L${-r - 2},0Z` }),
};

export const legendMark = (kind) =>
  svg("svg", { class: kind, viewBox: "-9 -9 18 18", "aria-hidden": "true" }, SHAPES[kind](6));

/** Each series is { kind, plans }. Gives the `figure`, and `mark(plan)` to ring the chosen one. */
export function frontierChart(series, { caption, risk, spending, onPoint, onPick }) {
  const plans = series.flatMap((each) => each.plans);
  const risks = [...plans.map(risk.of), risk.limit].filter(Number.isFinite);
  const range = risk.isChance ? [0, 1.1 * Math.max(0.01, ...risks)] : extent(risks, 0.06);
  const amounts = { range: extent(plans.map(spending), 0.1), tick: shortMoney };
  const [chosenLayer, pointedLayer] = ["chosen", "pointed"].map((name) =>
    svg("g", { class: name }),
  );
  let chosen, place;

  const shape = (plan, radius, ...more) =>
    svg(
      "g",
      { class: `mark ${plan.kind}`, transform: `translate(${place(plan)})` },
      more,
      SHAPES[plan.kind](radius),
    );
  const ring = (layer, plan) =>
    fill(
      layer,
      plan && place && shape(plan, RADIUS + 1.5, svg("circle", { class: "ring", r: 12 })),
    );

  function nearest({ currentTarget, clientX, clientY }) {
    const { left, top } = currentTarget.getBoundingClientRect();
    const away = (plan) => gap(place(plan), [clientX - left, clientY - top]);
    return plans.filter((plan) => away(plan) < REACH).sort((a, b) => away(a) - away(b))[0];
  }

  function pointAt(plan) {
    ring(pointedLayer, plan);
    onPoint(plan);
  }

  /** A mark that would cover another is left to the line. */
  function spaced(own) {
    const kept = [];
    for (const plan of own) {
      if (kept.every((other) => gap(place(plan), place(other)) > 2.4 * RADIUS)) kept.push(plan);
    }
    return kept;
  }

  function draw(width) {
    const height = width < 500 ? 300 : 340;
    const { x, y, top, bottom, picture } = frame(width, height, { ...risk, range }, amounts);
    place = (plan) => [x(risk.of(plan)), y(spending(plan))];
    ring(chosenLayer, chosen);
    const limit = Number.isFinite(risk.limit) && [
      svg("path", { class: "limit", d: `M${x(risk.limit)},${top}V${bottom}` }),
      svg("text", { class: "note", x: x(risk.limit), y: top - 3 }, risk.limitLabel),
    ];
    return picture(
      {
        class: "frontier",
        role: "img",
        "aria-label": `${caption} against: ${risk.label}. The table below has every plan.`,
        onpointermove: (event) => event.pointerType === "mouse" && pointAt(nearest(event)),
        onpointerleave: () => pointAt(undefined),
        onclick: (event) => nearest(event) && onPick(nearest(event)),
      },
      limit,
      // The scenario's own plans go on top, where nothing can hide them.
      series
        .toReversed()
        .map(({ kind, plans: own }) => [
          own.length > 1 && svg("path", { class: `curve ${kind}`, d: line(own.map(place)) }),
          spaced(own).map((plan) => shape(plan, RADIUS)),
        ]),
      pointedLayer,
      chosenLayer,
    );
  }

  return {
    figure: responsiveFigure(caption, draw),
    mark: (plan) => ring(chosenLayer, (chosen = plan)),
  };
}

const gap = ([x, y], [u, v]) => Math.hypot(x - u, y - v);
