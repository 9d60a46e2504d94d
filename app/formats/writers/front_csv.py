"""A front as a table for spreadsheets."""

import csv
import io

from solver.front.headroom import headrooms
from solver.snapshot import Document


def front_csv(outline: Document) -> str:
    """One row per design: its id, costs, gap and headroom. No cell holds a user's text, so none can be a formula."""
    objectives = outline["objectives"]
    table = io.StringIO()
    writer = csv.writer(table)
    writer.writerow(["design", *objectives, "gap", "headroom"])
    for design, headroom in zip(outline["front"], headrooms(outline), strict=True):
        writer.writerow([design["id"], *(design["costs"][name] for name in objectives), design["gap"], headroom])
    return table.getvalue()
