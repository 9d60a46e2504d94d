"""A front as a table for spreadsheets."""

import csv
import io

from solver.snapshot import Document


def front_csv(outline: Document) -> str:
    """One row per design: its id, its costs and its gap. No cell holds a user's text, so none can be a formula."""
    objectives = outline["objectives"]
    table = io.StringIO()
    writer = csv.writer(table)
    writer.writerow(["design", *objectives, "gap"])
    for design in outline["front"]:
        writer.writerow([design["id"], *(design["costs"][name] for name in objectives), design["gap"]])
    return table.getvalue()
