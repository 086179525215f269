// Tables that sort and filter. Only a page of rows is in the document, so they may be long.

const PAGE_ROWS = 15;
const NATURAL_ORDER = new Intl.Collator("en", { numeric: true });

const cellText = (value) => (typeof value === "number" ? number(value) : (value ?? ""));

/** Empty cells come last in either direction. */
function compareCells(left, right, direction) {
  if (left == null || right == null) return (left == null) - (right == null);
  return direction * (typeof left === "number" ? left - right : NATURAL_ORDER.compare(left, right));
}

/**
 * A column is [heading, value, show]: value(row) gives the number, text or null that is sorted and
 * searched, and show(row), if given, the cell's content. A falsy column is left out.
 */
function table(name, allColumns, allRows) {
  const columns = allColumns.filter(Boolean);
  const rows = [...allRows];
  const numeric = columns.map(([, value]) => rows.some((row) => typeof value(row) === "number"));
  const cellClass = (index) => (numeric[index] ? "number" : null);
  let shown = PAGE_ROWS;

  const body = el("tbody");
  const status = el("span.quiet", { role: "status" });
  const showMore = () => {
    shown *= 4;
    draw();
  };
  const more = el("button.more", { type: "button", onclick: showMore }, "Show more");
  const filter = el("input", { type: "search", oninput: () => draw() });

  function draw() {
    const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    const matches = (row) => {
      const text = columns.map(([, value]) => cellText(value(row))).join(" ").toLowerCase();
      return words.every((word) => text.includes(word));
    };
    const kept = words.length > 0 ? rows.filter(matches) : rows;
    const cells = (row) => columns.map(([, value, show], index) =>
      el("td", { class: cellClass(index) }, show ? show(row) : cellText(value(row))));
    fill(body, kept.slice(0, shown).map((row) => el("tr", null, cells(row))));
    more.hidden = kept.length <= shown;
    const partial = !more.hidden || words.length > 0;
    fill(status, partial && ` ${body.rows.length} of ${count(kept.length, "row")}`);
  }

  function sortBy(index) {
    const direction = headings[index].getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const heading of headings) heading.removeAttribute("aria-sort");
    headings[index].setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    const value = columns[index][1];
    rows.sort((left, right) => compareCells(value(left), value(right), direction));
    draw();
  }

  const headings = columns.map(([heading], index) =>
    el("th", { scope: "col", class: cellClass(index) },
      el("button", { type: "button", title: "Sort", onclick: () => sortBy(index) }, heading)));
  draw();
  const head = el("thead", null, el("tr", null, headings));
  return el("div", { role: "group", "aria-label": name },
    rows.length > 8 && el("label.filter", null, "Filter ", filter),
    el("div.scroll", null, el("table.list", null, head, body)), more, status);
}
