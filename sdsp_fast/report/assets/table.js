// A table that sorts and pages. Only one page of rows is in the document at a time.

class Table {
  /**
   * A column has a `title`, a `kind` for its style, a `key` that gives a row's value or null, and a `format` for that
   * value or a `cell` for the row. One that is `optional` shows only if a listed row has a value.
   */
  constructor(place, columns, { sortedBy, descending = false, targetOf = null, pageRows = 100 }) {
    columns = columns.filter(Boolean);
    Object.assign(this, { columns, descending, targetOf, pageRows, rows: [], page: 0, onRender() {} });
    this.sortedBy = columns.find(({ title }) => title.startsWith(sortedBy));
    [this.head, this.body] = [element("thead"), element("tbody")];
    this.scroll = element("div", { className: "scroll" }, element("table", {}, this.head, this.body));
    this.pager = element("div", { className: "pager" });
    place.append(this.scroll, this.pager);
    new ResizeObserver(() => requestAnimationFrame(() => this.fit())).observe(place);
  }

  sortBy(column) {
    this.descending = column === this.sortedBy && !this.descending;
    this.sortedBy = column;
    this.list(this.rows);
    this.head.querySelector("[aria-sort] button").focus();
  }

  list(rows) {
    const order = ([a], [b]) => {
      if (a === null || b === null) return (a === null) - (b === null);
      return (typeof a === "string" ? byName(a, b) : a - b) * (this.descending ? -1 : 1);
    };
    this.rows = rows.map((row) => [this.sortedBy.key(row), row]).sort(order).map(([, row]) => row);
    this.shown = this.columns.filter(({ optional, key }) => !optional || rows.some((row) => key(row) !== null));
    const headers = this.shown.map((column) => {
      const ariaSort = column !== this.sortedBy ? null : this.descending ? "descending" : "ascending";
      const button = element("button", { onclick: () => this.sortBy(column) }, column.title);
      return element("th", { className: column.kind ?? "", ariaSort }, button);
    });
    this.head.replaceChildren(element("tr", {}, headers));
    this.turnTo(0);
  }

  turnTo(page, pageRows = this.pageRows) {
    this.page = page;
    const first = page * pageRows;
    const shown = this.rows.slice(first, first + pageRows);
    this.body.replaceChildren();
    for (const row of shown) this.body.append(this.line(row));

    const last = Math.ceil(this.rows.length / pageRows) - 1;
    const button = (text, to) =>
      element("button", { disabled: to < 0 || to > last || to === page, onclick: () => this.turnTo(to) }, text);
    const range = `${whole(first + 1)} to ${whole(first + shown.length)} of ${whole(this.rows.length)}`;
    this.pager.replaceChildren(element("span", {}, shown.length ? range : "None"));
    const turns = { First: 0, Previous: page - 1, Next: page + 1, Last: last };
    if (last > 0) this.pager.append(...Object.entries(turns).map(([text, to]) => button(text, to)));
    this.pager.hidden = last === 0;
    if (this.fittedTo) {
      this.fit(true);
      this.scroll.scrollTop = 0;
    }
    this.onRender();
  }

  /** Where the columns do not fit side by side, each row wraps and labels its cells, so that none is hidden. */
  fit(changed = false) {
    const { scroll } = this;
    if (!changed && scroll.offsetWidth === this.fittedTo) return;
    this.fittedTo = scroll.offsetWidth;
    scroll.classList.remove("stacked");
    scroll.classList.toggle("stacked", scroll.scrollWidth > scroll.clientWidth + 1);
  }

  line(row) {
    const cells = this.shown.map(({ title, kind = "", key, format = String, cell }) => {
      const content = key(row) === null ? "" : cell ? cell(row) : format(key(row));
      const node = element("td", { className: kind, title: kind === "name" ? key(row) : "" }, content || []);
      node.dataset.label = title;
      return node;
    });
    const line = element("tr", this.targetOf && { tabIndex: 0 }, cells);
    Object.assign(line.dataset, this.targetOf?.(row));
    return line;
  }

  /** Scroll to a row, if it is listed. */
  reveal(row) {
    const index = this.rows.indexOf(row);
    if (index < 0) return;
    const page = Math.floor(index / this.pageRows);
    if (page !== this.page) this.turnTo(page);
    const lines = this.body.children;
    this.scroll.scrollTop = lines[Math.max((index % this.pageRows) - 2, 0)].offsetTop - lines[0].offsetTop;
  }
}

const nameColumn = (title, key) => ({ title, kind: "name", key });
const numberColumn = (title, key, format, optional) => ({ title, kind: "number", key, format, optional });
const timeColumn = (title, key, optional) => ({
  ...numberColumn(`${title} (${plan.iso ? "UTC" : "s"})`, key, plan.iso ? moment : whole, optional),
  kind: "number soft",
});
