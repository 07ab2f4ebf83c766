// The saved scenarios, found by name. Companions are deleted with their scenario, and not listed.

import { linkTo } from "../address.js";
import { get, path, remove } from "../api.js";
import { companionsOf, isCompanion } from "../companions.js";
import { button, byId, card, failure, fill, hint, html, labelled, list } from "../dom.js";
import { searchInput, turns } from "../dom.js";
import { dateAndTime } from "../format.js";
import { titleOf } from "../scenario.js";

// Most of a page may be companions.
const PAGE_SIZE = 100;

export function showSaved() {
  const place = html("div", {});
  const count = html("p", { class: "hint", role: "status" });
  const startTurn = turns();
  const name = searchInput(showPage);

  async function showPage(earlier = [], cursor = null) {
    const isLatest = startTurn();
    const q = name.value.trim() || null;
    try {
      const page = await get("scenarios", { q, limit: PAGE_SIZE, cursor });
      if (!isLatest()) return;
      const all = [...earlier, ...page.items.filter((each) => !isCompanion(each))];
      const none = q
        ? "No name has all of those words."
        : "None yet. Each plan that you run is kept here.";
      fill(count, all.length > 0 || page.next_cursor ? `${all.length} shown, newest first.` : none);
      fill(
        place,
        list(all.map(row), { class: "saved" }),
        page.next_cursor && button("Show older ones", () => showPage(all, page.next_cursor)),
      );
    } catch (error) {
      if (isLatest()) fill(place, failure(error));
    }
  }

  const row = (scenario) =>
    savedRow(scenario, titleOf(scenario), { scenario: scenario.id }, async () => {
      for (const { id } of [...(await companionsOf(scenario)), scenario]) {
        await remove(path`scenarios/${id}`);
      }
      name.focus();
      await showPage();
    });

  fill(
    byId("saved"),
    card(
      "clients",
      "Saved clients",
      hint("Open one to review it, or to change it. A change is saved beside the original."),
      labelled("Find by name", name),
      count,
      place,
    ),
  );
  name.focus();
  showPage();
}

/** A list item's content, for a scenario or a batch. */
export function savedRow({ created_at, status }, title, view, deleteIt) {
  async function confirmAndDelete({ target }) {
    if (!confirm(`Delete “${title}” and all of its results?`)) return;
    await deleteIt().catch((error) => target.after(failure(error)));
  }

  return [
    html("a", { href: linkTo(view) }, title),
    button("Delete", confirmAndDelete, { class: "link", "aria-label": `Delete ${title}` }),
    hint(dateAndTime(created_at), status !== "succeeded" && `, ${status}`),
  ];
}
