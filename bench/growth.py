"""Work whose cost should not grow with the data, or only in proportion to the program."""

import argparse
from functools import partial

from harness import Case, Measurement, Size, in_turns, median_of, median_run, run_prolog

WORK = {
    **{
        f"{action} and a bound query, {language}": (f"change({action}, {language})", 100_000)
        for language in ("datalog", "formula", "weighted")
        for action in ("assert", "retract")
    },
    "compiling 100 rules": ("rules(whole)", 100),
    "300 rules, the whole relation": ("rules(whole)", 300),
    "300 rules, a bound call": ("rules(bound)", 300),
    "a conjunction of 100 parts": ("formula(',')", 100),
    "a disjunction of 100 parts": ("formula(;)", 100),
}


def measure(
    work: str, count: int, options: argparse.Namespace, size: Size
) -> dict[str, Measurement]:
    goal = f"time_growth({work}, {count * size.scale})"
    (rounds,) = in_turns([partial(run_prolog, "growth.pl", goal, options)], options)
    return {"": Measurement(median_run(rounds), {}, None, median_of(rounds, "peak_mb"))}


def cases(options: argparse.Namespace) -> dict[str, Case]:
    return {name: partial(measure, *work, options) for name, work in WORK.items()}
