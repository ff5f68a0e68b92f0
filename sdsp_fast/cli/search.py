"""The options that steer a search. With `@with_search`, a command takes them all as `search: SearchOptions`."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

import typer

from sdsp_fast.cli.gathering import gathering
from sdsp_fast.options import DELIVERIES, HANDOVERS, METHODS, Options


def _count(flag: str, least: int, text: str) -> typer.models.OptionInfo:
    return typer.Option(flag, metavar="N", min=least, help=text)


def _name(flag: str, text: str, names: tuple[str, ...]) -> typer.models.OptionInfo:
    return typer.Option(flag, metavar="NAME", help=f"{text}: {', '.join(names[:-1])} or {names[-1]}.")


TimeLimit = Annotated[
    float | None, typer.Option("--time-limit", metavar="SECONDS", min=0, help="Stop after this long, compiling apart.")
]
Gap = Annotated[float, typer.Option("--gap", metavar="SHARE", help="Stop this close to the bound, as in 0.01 for 1 %.")]
Handovers = Annotated[str, _name("--handovers", "How overlapping windows share time", HANDOVERS)]
Seed = Annotated[int, _count("--seed", 0, "Seeds every random choice.")]
Workers = Annotated[int | None, _count("--workers", 1, "Cores to use; all by default.")]
NoSegmentation = Annotated[bool, typer.Option("--no-segmentation", help="Send each image in one piece.")]


@dataclass(frozen=True)
class SearchOptions:
    """The values of the options. A wrong one is refused here, before a large file is read."""

    method: Annotated[str, _name("--method", "How to search", tuple(METHODS))] = Options.method
    time_limit: TimeLimit = None
    gap: Gap = Options.gap
    seed: Seed = Options.seed
    workers: Workers = None
    no_segmentation: NoSegmentation = False
    deliver: Annotated[str, _name("--deliver", "Which images go first", DELIVERIES)] = Options.deliver
    handovers: Handovers = Options.handovers
    starts: Annotated[int | None, _count("--starts", 1, "Independent searches, of which the best is kept.")] = None
    max_iterations: Annotated[int | None, _count("--max-iterations", 0, "Remove-and-insert steps for each start.")] = (
        None
    )
    max_no_improvement: Annotated[
        int | None, _count("--max-no-improvement", 1, "Steps without a better reward that end a start.")
    ] = None

    def __post_init__(self) -> None:
        Options(**self.keywords)

    @property
    def keywords(self) -> dict[str, Any]:
        """The same as arguments of `solve`."""
        keywords = asdict(self)
        keywords["segmentation"] = not keywords.pop("no_segmentation")
        return keywords


with_search = gathering("search", SearchOptions)
