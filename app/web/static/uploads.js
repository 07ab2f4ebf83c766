// Sends files, and asks about whatever the service finds ambiguous in them.

import { upload } from "./api.js";
import { button, failure, fill, hint, html, labelled, list, turns } from "./dom.js";

/**
 * `files` is { name: label } and `options` is { name: [label, placeholder] }.
 * `onRead(answer, remarks)` returns what to show, where the remarks are the warnings and notes.
 */
export function uploader({ route, files, options = {}, action, onRead }) {
  const fileInputs = Object.keys(files).map((name) => html("input", { type: "file", name }));
  const optionInputs = Object.entries(options).map(([name, [, placeholder]]) =>
    html("input", { name, placeholder, onkeydown: sendOnEnter }),
  );
  const outcome = html("div", { class: "outcome", "aria-live": "polite" });
  const startTurn = turns();

  async function send(query) {
    const isLatest = startTurn();
    const chosen = fileInputs.filter((input) => input.files[0]);
    if (chosen.length === 0) return fill(outcome, failure(new Error("Choose a file first.")));
    const body = new FormData();
    for (const input of chosen) body.append(input.name, input.files[0]);
    fill(outcome, hint("Reading…"));
    try {
      const read = await upload(route, query, body);
      const remarks = [
        list(read.warnings ?? [], { class: "warnings" }),
        list(read.notes, { class: "hint" }),
      ];
      if (isLatest()) fill(outcome, onRead(read, remarks));
    } catch (error) {
      if (isLatest()) fill(outcome, refusal(error, query));
    }
  }

  function refusal(error, query) {
    const { errors = [], parameter, choices } = error.problem ?? {};
    if (!choices) {
      const details = errors.map(({ detail }) => detail);
      return errors.length > 1 ? html("div", { class: "error" }, list(details)) : failure(error);
    }
    const answers = choices.map((choice) =>
      button(choice, () => send({ ...query, [parameter]: choice })),
    );
    const reason = errors[0].detail.replace(/ Set `.*/s, "");
    return [html("p", {}, `${reason} Choose one:`), list(answers, { class: "matches" })];
  }

  function sendAsFilledIn() {
    const given = optionInputs.map((input) => [input.name, input.value.trim() || null]);
    send(Object.fromEntries(given));
  }

  // Enter would otherwise submit the form around this, with the file unread.
  function sendOnEnter(event) {
    if (event.key !== "Enter") return;
    event.preventDefault();
    sendAsFilledIn();
  }

  function forgetOutcome() {
    startTurn();
    fill(outcome);
  }

  return html(
    "div",
    { class: "uploader", oninput: forgetOutcome },
    fileInputs.map((input) => labelled(files[input.name], input)),
    optionInputs.map((input) => labelled(options[input.name][0], input)),
    button(action, sendAsFilledIn),
    outcome,
  );
}
