"""The search options that `solve`, `replan` and `batch` share."""

import pytest

from sdsp_fast.options import Options

COMMANDS = ["solve week.json", "replan week.json plan.json --now 0", "batch week.json -o plans"]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_reaches_the_search(sdsp, monkeypatch, command):
    sdsp("solve week.json --method greedy -o plan.json")
    seen = []
    monkeypatch.setattr(Options, "__post_init__", lambda options: seen.append(options))
    sdsp(
        f"{command} --method greedy --time-limit 9 --gap 0.25 --seed 3 --workers 1 --no-segmentation "
        "--deliver priority --handovers fixed --starts 4 --max-iterations 5 --max-no-improvement 6"
    )
    last = seen[-1]
    assert len(seen) > 1  # the first is the command's own check
    assert last == Options(
        "greedy", 9, 3, 1, 4, 5, 6, False, last.progress, deliver="priority", handovers="fixed", gap=0.25
    )


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(("option", "cause"), [("--gap 5", "0.01 for 1 %"), ("--deliver newest", "oldest, priority")])
def test_a_wrong_option_is_refused_before_any_file_is_read(sdsp, folder, command, option, cause):
    (folder / "week.json").unlink()
    assert cause in sdsp(f"{command} {option}", code=2).output
