"""Ways to read a page in Chromium."""

import pytest

expect = pytest.importorskip("playwright.sync_api").expect

# Once the next frame is drawn: the solid blocks of the highlight colour in a lane of the timeline, as [left, right].
LIT_BLOCKS = """async (canvas, y) => {
  await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
  const rows = [y - 11, y + 11].map((row) => canvas.getContext("2d").getImageData(0, row, canvas.width, 1).data);
  const lit = (x) => rows.every((data) => data[4 * x] > 240 && data[4 * x + 2] < 60 && data[4 * x + 3] > 250);
  const blocks = [];
  for (let x = 0; x < canvas.width; x++) {
    if (lit(x) && lit(x - 1)) blocks.at(-1)[1] = x;
    else if (lit(x)) blocks.push([x, x]);
  }
  return blocks;
}"""


def rows(page, table):
    script = "rows => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
    return page.locator(f"#{table} tbody tr").evaluate_all(script)


def records(page, table):
    """Return a dictionary for each row, without its empty cells."""
    script = """rows => rows.map((row) => Object.fromEntries(
        [...row.cells].filter((cell) => cell.textContent).map((cell) => [cell.dataset.label, cell.textContent])))"""
    return page.locator(f"#{table} tbody tr").evaluate_all(script)


def lit(page, y):
    return page.locator("#timeline").evaluate(LIT_BLOCKS, y)
