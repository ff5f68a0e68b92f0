// The tables of windows and of images. Only one page of rows is in the document at a time.

const PAGE_ROWS = 100;

class Table {
  /** A column has a `title`, a `kind` for its style, and functions that give a row's `cell` and its sort `key`. */
  constructor(section, columns, sortedBy, descending, targetOf) {
    Object.assign(this, { columns, sortedBy, descending, targetOf, rows: [], page: 0, onRender() {} });
    [this.scroll, this.body, this.pager, this.search] = [".scroll", "tbody", ".pager", "input"].map((selector) =>
      section.querySelector(selector),
    );
    this.headers = columns.map(({ kind = "", title }, index) =>
      element("th", { className: kind }, element("button", { onclick: () => this.sortBy(index) }, title)),
    );
    section.querySelector("thead").append(element("tr", {}, this.headers));
  }

  sortBy(index) {
    this.descending = index === this.sortedBy && !this.descending;
    this.sortedBy = index;
    this.list(this.rows);
  }

  list(rows) {
    const { key } = this.columns[this.sortedBy];
    const byName = new Intl.Collator("en", { numeric: true }).compare;
    const order = ([a], [b]) => (typeof a === "string" ? byName(a, b) : a - b) * (this.descending ? -1 : 1);
    this.rows = rows.map((row) => [key(row), row]).sort(order).map(([, row]) => row);
    this.headers.forEach((header, index) => {
      header.ariaSort = index !== this.sortedBy ? null : this.descending ? "descending" : "ascending";
    });
    this.turnTo(0);
  }

  turnTo(page) {
    this.page = page;
    const first = page * PAGE_ROWS;
    const shown = this.rows.slice(first, first + PAGE_ROWS);
    this.body.replaceChildren(...shown.map((row) => this.line(row)));
    this.scroll.scrollTop = 0;

    const last = Math.ceil(this.rows.length / PAGE_ROWS) - 1;
    const button = (text, to) =>
      element("button", { disabled: to < 0 || to > last || to === page, onclick: () => this.turnTo(to) }, text);
    const range = `${whole(first + 1)} to ${whole(first + shown.length)} of ${whole(this.rows.length)}`;
    this.pager.replaceChildren(element("span", {}, shown.length ? range : "None"));
    const turns = { First: 0, Previous: page - 1, Next: page + 1, Last: last };
    if (last > 0) this.pager.append(...Object.entries(turns).map(([text, to]) => button(text, to)));
    this.onRender();
  }

  line(row) {
    const cells = this.columns.map(({ kind = "", key, cell = key }) => {
      const content = cell(row);
      return element("td", { className: kind, title: kind === "name" ? content : "" }, content);
    });
    const line = element("tr", { tabIndex: 0 }, cells);
    Object.assign(line.dataset, this.targetOf(row));
    return line;
  }

  /** Scroll to a row, if it is listed. */
  reveal(row) {
    const index = this.rows.indexOf(row);
    if (index < 0) return;
    const page = Math.floor(index / PAGE_ROWS);
    if (page !== this.page) this.turnTo(page);
    const lines = this.body.children;
    this.scroll.scrollTop = lines[Math.max((index % PAGE_ROWS) - 2, 0)].offsetTop - lines[0].offsetTop;
  }

  /** Return the rows with a name that contains what was typed. */
  matching(rows, namesOf) {
    const typed = this.search.value.trim().toLowerCase();
    return rows.filter((row) => namesOf(row).some((name) => name.toLowerCase().includes(typed)));
  }
}

const windowLengths = Float64Array.from(windows.id, (_, row) => lengthOf(windows, row)).sort();
// One very long window must not squash the bars of all the others.
const FULL_BAR = Math.min(windowLengths.at(-1), 4 * windowLengths[windowLengths.length >> 1]) || 1;

/** Draw a window as a bar with its segments and its trimmed time. */
function track(row) {
  const length = lengthOf(windows, row);
  const part = (table, index, className) => {
    const node = element("i", { className });
    node.style.left = `${(100 * (table.start[index] - windows.start[row])) / length}%`;
    node.style.width = `${(100 * lengthOf(table, index)) / length}%`;
    return node;
  };
  const pieces = segmentsOfWindow(row).map((segment) => {
    const image = segments.image[segment];
    const node = part(segments, segment, "left");
    if (isSent(image)) node.style.background = plan.palette[segments.colour[segment]];
    node.dataset.image = image;
    return node;
  });
  const trimmed = lostOfWindow(row).map((index) => part(lost, index, "lost"));
  const bar = element("div", { className: "track" }, trimmed, pieces);
  bar.style.width = `${Math.min((100 * length) / FULL_BAR, 100)}%`;
  return bar;
}

const timeColumn = (title, key) => ({
  title: plan.iso ? `${title} (UTC)` : `${title} (s)`,
  kind: "number soft",
  key,
  cell: (row) => (key(row) < 0 ? "" : (plan.iso ? moment : whole)(key(row))),
});

function windowTable(section) {
  const percentUsed = (row) => (windows.usable[row] ? `${whole(100 * useOf(row))} %` : "–");
  const idsTellStation = windows.id.every((id, row) => id.startsWith(stationOf(row)));
  const columns = [
    timeColumn("Start", (row) => windows.start[row]),
    { title: "Window", kind: "name", key: (row) => windows.id[row] },
    !idsTellStation && { title: "Station", kind: "name", key: stationOf },
    { title: "Segments", kind: "bar", key: (row) => lengthOf(windows, row), cell: track },
    { title: "Used", kind: "number", key: useOf, cell: percentUsed },
  ].filter(Boolean);
  const table = new Table(section, columns, 0, false, (row) => ({ window: row }));
  table.search.oninput = () => table.list(table.matching(windowsByStart, (row) => [windows.id[row], stationOf(row)]));
  table.list(windowsByStart);
  return table;
}

function imageTable(section) {
  // A row is an index, or the bare id of an image that an earlier plan had and this instance has not.
  const known = (row) => typeof row === "number";
  const value = (column) => (row) => (known(row) ? column[row] : -1);
  const shown = (column, format) => (row) => (known(row) ? format(column[row]) : "");
  const columns = [
    { title: "Image", kind: "name", key: (row) => (known(row) ? images.id[row] : row) },
    { title: "Priority", kind: "number", key: value(images.priority), cell: shown(images.priority, exact) },
    { title: "Duration", kind: "number", key: value(images.duration), cell: shown(images.duration, seconds) },
    timeColumn("Taken", value(images.end)),
    { title: "Outcome", key: (row) => (known(row) ? outcomeOf(row) : "no longer in the instance") },
  ];
  const table = new Table(section, columns, 1, true, (row) => (known(row) ? { image: row } : {}));

  const all = rowsOf(images.id);
  const withReason = indexBy(images.reason);
  const groups = [
    ["Left out", all.filter((image) => !isSent(image))],
    ...plan.reasons.map((reason, code) => [`– ${reason}`, withReason(code)]),
    ["Sent", withReason(-1)],
    ...Object.entries(plan.changes).map(([kind, rows]) => [`Replanned: ${kind}`, rows]),
  ].filter(([, rows]) => rows.length);
  groups.push(["All", all]);

  const choice = section.querySelector("select");
  choice.append(...groups.map(([name, rows]) => element("option", {}, `${name} (${whole(rows.length)})`)));
  choice.onchange = () => {
    table.search.value = "";
    table.list(groups[choice.selectedIndex][1]);
  };
  table.search.oninput = () => {
    choice.selectedIndex = groups.length - 1;
    table.list(table.matching(all, (image) => [images.id[image]]));
  };
  choice.onchange();
  return table;
}
