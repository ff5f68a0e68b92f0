"""The time to write a large report, and to open it in Chromium. Run with `-s` to see the figures."""

import statistics
import time

import pytest

import sdsp_fast as sdsp
from benchmarks.measuring import once, report, seconds
from tests.report.conftest import browser  # noqa: F401

PLANS = {
    "50 satellites, 10,000 images": {"images": 10_000, "family": "mixed", "satellites": 50, "stations": 8},
    "the largest that is listed whole": {"images": 29_000, "windows": 15_000},
    "200 satellites, 13 days": {"images": None, "family": "constellation"},
    "1,000,000 images": {"images": 1_000_000, "windows": 530_000},
}
PAINTED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


@pytest.mark.parametrize("plan", PLANS)
def test_a_report_opens_within_2_s(benchmark, browser, tmp_path, plan):  # noqa: F811
    """Writing includes the estimates. Opening ends when the timeline is painted."""
    result, path = sdsp.solve(sdsp.generate(**PLANS[plan], seed=1000), "greedy"), tmp_path / "plan.html"
    for family in ("paper", "mixed"):  # so that nothing is left to compile
        sdsp.estimates(sdsp.solve(sdsp.generate(100, family=family), "greedy"))

    def opening():
        page = browser.new_page(viewport={"width": 1360, "height": 920}, offline=True)
        began = time.perf_counter()
        page.goto(path.as_uri())
        page.evaluate(PAINTED)
        taken = time.perf_counter() - began
        assert page.locator("#images tbody tr").count() == 100
        page.close()
        return taken

    write = seconds(sdsp.write, result, path)
    median = statistics.median(once(benchmark, lambda: [opening() for _ in range(5)]))
    report(benchmark, write_s=write, open_s=median, megabytes=path.stat().st_size / 1e6)
    assert median <= 2
