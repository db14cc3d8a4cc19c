"""What the benchmarks share: running Prolog, and printing results."""

import subprocess
from pathlib import Path

BENCH = Path(__file__).resolve().parent


def run_prolog(file: str, goal: str, threads: int) -> dict[str, float]:
    """Runs a goal that prints `name value` lines, and returns those."""
    command = ["swipl", "-p", f"library={BENCH.parent / 'prolog'}"]
    command += ["-g", f"set_prolog_flag(tprism_threads, {threads})", "-g", goal, "-t", "halt"]
    with subprocess.Popen(
        [*command, str(BENCH / file)], stdout=subprocess.PIPE, text=True
    ) as child:
        assert child.stdout is not None
        lines = child.stdout.read().splitlines()
    if child.returncode != 0:
        raise RuntimeError(f"{goal} failed")
    return {name: float(value) for name, value in (line.split() for line in lines)}


def print_table(rows: list[dict[str, str]]) -> None:
    """As Markdown."""
    widths = {name: max(len(name), *(len(row[name]) for row in rows)) for name in rows[0]}
    heading = {name: name for name in widths}
    rule = {name: "-" * width for name, width in widths.items()}
    for row in (heading, rule, *rows):
        print("| " + " | ".join(row[name].ljust(widths[name]) for name in widths) + " |")
