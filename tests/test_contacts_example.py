"""The manual's example of buying contacts within a budget."""

import re
from itertools import product

import numpy as np

import sdsp_fast as sdsp
from tests.replanning.brute import best_reward
from tests.support import PACKAGE


def test_the_example_prints_what_the_manual_says_and_buys_the_best_contacts(capsys):
    page = (PACKAGE.parent / "docs" / "pipelines.md").read_text(encoding="utf-8")
    code, printed = re.search(r"which contacts to buy.*?```python\n(.*?)```\s+```text\n(.*?)```", page, re.S).groups()
    example = {"sdsp": sdsp}
    exec(code, example)
    assert capsys.readouterr().out == printed

    # Every length is a multiple of the minimum segment, so cuts in that unit lose nothing.
    offer, price = example["offer"], example["price"]
    times = ("duration", "image_end", "window_start", "window_end")
    case = {name: (getattr(offer, name) // offer.min_segment).astype(int).tolist() for name in times}
    case |= {name: getattr(offer, name) for name in ("priority", "deadline", "rate", "image_ids", "window_ids")}
    case |= {"min_segment": 1, "setup": 0, "serves": np.ones((offer.num_images, offer.num_windows), dtype=bool)}
    choices = []
    for mask in product([False, True], repeat=len(price)):
        unbought = {name for name, taken in zip(price, mask, strict=True) if not taken}
        if (cost := sum(price[name] for name in price.keys() - unbought)) <= example["budget"]:
            choices.append((best_reward(case, [], 0, unbought, True), -cost, price.keys() - unbought))
    reward, _, bought = max(choices)
    assert (example["best"].reward, set(example["bought"])) == (reward, bought)
