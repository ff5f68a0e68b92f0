"""Table 3 of Chang, Chen and Zhou, "Satellite downlink scheduling under breakpoint resume mode", arXiv 2207.01239."""

from benchmarks.study.markdown import table

# N, M, then best, worst and mean reward and mean seconds for CPLEX, then the same for SEHA.
TABLE_3 = (
    (20, 8, 74, 74, 74, 2, 74, 74, 74, 0.07),
    (30, 15, 86, 86, 86, 4, 86, 84, 85.21, 0.22),
    (50, 24, 148, 148, 148, 60, 146, 142, 144.47, 0.69),
    (100, 70, 286, 284, 285, 60, 282, 277, 279.19, 3.5),
    (200, 85, 443, 443, 443, 60, 452, 444, 447.23, 15.57),
    (500, 220, 564, 564, 564, 60, 1332, 1319, 1322.15, 60),
    (800, 340, None, None, None, 60, 2105, 2091, 2096.78, 60),
    (1000, 530, None, None, None, 60, 2903, 2885, 2891.49, 60),
)


def section():
    header = ["Size", *(f"{name} {what}" for name in ("CPLEX", "SEHA") for what in ("best", "worst", "mean", "s"))]
    return [
        "## The paper's own Table 3",
        "**From other instances and other hardware; not comparable with the tables above.** These figures are quoted "
        "from Chang, Chen and Zhou (arXiv 2207.01239): unpublished instances, SEHA in C++ and CPLEX 12.5, on an Intel "
        "i7-3520M with 12 GB.",
        table(header, [(f"{images} × {windows}", *rest) for images, windows, *rest in TABLE_3]),
    ]
