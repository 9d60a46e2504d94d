"""The clock, the command line and the Markdown of the archive benchmarks."""

import argparse
import time


def timed(function, *arguments):
    """The CPU seconds of a call, and what it returns."""
    start = time.process_time()
    answer = function(*arguments)
    return time.process_time() - start, answer


def new_parser(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="a smoke run at small sizes")
    return parser


def print_table(title: str, header: list[str], rows) -> None:
    """Each row is printed as soon as it is measured."""
    print(f"{title}\n\n| {' | '.join(header)} |\n|{' ---: |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)
    print()


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def require_agreement(*answers) -> None:
    if any(answer != answers[0] for answer in answers):
        raise SystemExit(f"the structures disagree: {answers}")


def _cell(value) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return value if isinstance(value, str) else f"{value:,}"
