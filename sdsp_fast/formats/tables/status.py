"""A column that says whether a row still holds."""

import re
from collections import Counter

from sdsp_fast.formats.tables.table import Table
from sdsp_fast.formats.text import counted, listing

_LOST = re.compile(
    r"(?<!not )\b(?:cancel\w*|cxl|cnx|failed|failure|rejected|denied|declined|deleted|removed|aborted|scrubbed|"
    r"withdrawn|unavailable|not available)\b|(?<!未)(?:取消|失败|删除|拒绝|不可用|作废)"
)
_HOLDS = re.compile(
    r"|ok|active|online|confirmed|committed|booked|reserved|approved|accepted|planned|schedul(?:ed|ing)|future|good|"
    r"(?:pre|post)?pass|正常|有效|已?(?:确认|计划|安排)"
)


def drop_lost(table: Table, noun: str) -> None:
    """Leave out the rows that are cancelled or failed, and name any other status that may matter."""
    if "status" not in table.columns:
        return
    cells = table.cells("status")
    counts = Counter(cells)
    words = {status: " ".join(status.lower().replace("_", " ").split()) for status in counts}
    if lost := {status: count for status, count in counts.items() if _LOST.search(words[status])}:
        detail = ", ".join(f"{count} {status:.40}" for status, count in list(lost.items())[:8])
        table.note(f"skipped {counted(sum(lost.values()), noun)}, cancelled or failed: {detail}")
        table.keep([row for row, status in enumerate(cells) if status not in lost])
    if unsure := [status for status in counts if status not in lost and not _HOLDS.fullmatch(words[status])]:
        table.note(f"kept {counted(sum(map(counts.__getitem__, unsure)), noun)} with the status {listing(unsure)}")
