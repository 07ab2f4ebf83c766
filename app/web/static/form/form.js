// Holds the draft, sends it as a scenario, and puts each error beside its field.
//
// Only what is asked is sent, so an answer that no longer applies never changes the result.

import { byId, fill, list } from "../dom.js";
import { inFormWords } from "../words.js";
import { EXAMPLE, setGoal, toDraft, toScenario } from "./draft.js";
import { drawParts, inputId } from "./inputs.js";
import { Unread } from "./kinds.js";
import { fieldsOf } from "./parts.js";
import { isWithin, setAt, valueAt } from "./pointers.js";
import { questions } from "./questions.js";

let draft = toDraft(EXAMPLE);

const inputs = () => [...byId("case").querySelectorAll("[data-pointer]")];
const inputWithin = (pointer) => inputs().find((input) => isWithin(input.dataset.pointer, pointer));

/** `submit` gets a scenario, and may throw the API's refusal. */
export function setUpForm(submit) {
  let isSending = false;
  byId("case").addEventListener("input", refreshWords);
  byId("case").addEventListener("submit", async (event) => {
    event.preventDefault();
    if (isSending) return;
    const { answers, faults } = readAnswers();
    showFaults(faults);
    if (faults.length > 0) return;
    isSending = true;
    try {
      await submit(toScenario(answers));
    } catch (error) {
      showFaults(error.problem?.errors ?? [{ pointer: "", detail: error.message }]);
    } finally {
      isSending = false;
    }
  });
  drawForm();
}

export function writeForm(scenario) {
  draft = toDraft(scenario);
  drawForm();
}

export function submitUnder(goal) {
  setGoal(draft, goal);
  drawForm();
  byId("case").requestSubmit();
}

export function drawForm(focusAt = document.activeElement?.dataset.pointer) {
  fill(byId("questions"), drawParts(questions(draft), draft, drawForm));
  fill(byId("case-error"));
  refreshWords();
  if (focusAt) inputWithin(focusAt)?.focus();
}

function readAnswers() {
  const [answers, faults] = [{}, []];
  for (const { pointer, usual, required } of fieldsOf(questions(draft))) {
    const value = valueAt(draft, pointer) ?? usual ?? null;
    if (value instanceof Unread) faults.push({ pointer, detail: value.reason });
    else if (value !== null) setAt(answers, pointer, value);
    else if (required) faults.push({ pointer, detail: "Fill this in." });
  }
  return { answers, faults };
}

function showFaults(faults) {
  const form = byId("case");
  for (const input of form.querySelectorAll("[aria-invalid]")) {
    input.removeAttribute("aria-invalid");
    fill(byId(`${input.id}-error`));
  }
  const unplaced = [];
  for (const { pointer, detail } of faults) {
    const input = pointer && nearestInput(pointer);
    if (!input) {
      unplaced.push(inFormWords(detail));
      continue;
    }
    input.setAttribute("aria-invalid", "true");
    byId(`${input.id}-error`).append(`${inFormWords(detail)} `);
    for (const fold of form.querySelectorAll("details")) fold.open ||= fold.contains(input);
  }
  fill(byId("case-error"), list(unplaced));
  form.querySelector("[aria-invalid]")?.focus();
}

/** The input at the pointer, or else the first in the smallest part that holds it. */
function nearestInput(pointer) {
  const input = inputs().find((each) => each.id && isWithin(each.dataset.pointer, pointer));
  const outer = pointer.replace(/\/[^/]*$/, "");
  return input ?? (outer && nearestInput(outer));
}

/** Some labels quote an answer. And a folded section must not change the result unseen. */
function refreshWords() {
  const parts = questions(draft);
  for (const { pointer, label } of fieldsOf(parts)) {
    const shown = byId(`${inputId(pointer)}-label`);
    if (shown && shown.textContent !== label) shown.textContent = label;
  }
  const isChanged = ({ pointer, usual = false, required }) =>
    !required && (valueAt(draft, pointer) ?? usual) !== usual && !/\/\d/.test(pointer);
  const changed = fieldsOf(parts.filter((part) => part.isFolded)).filter(isChanged);
  const names = new Set(changed.map(({ label }) => label.split(",")[0].toLowerCase()));
  fill(byId("changed-assumptions"), names.size > 0 && `Changed: ${[...names].join(", ")}.`);
}
