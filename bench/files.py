"""Loading FB15k's training file with load_facts/2 and with library(csv)."""

import argparse
from functools import partial

from harness import Case, Measurement, Size, as_run, in_turns, median_of, median_run, run_prolog


def compare(options: argparse.Namespace, size: Size) -> dict[str, Measurement]:
    text = (options.data / "kg/fb15k/train.txt").read_text()
    if size.scale > 1 and size.scale * text.count("\n") > options.most_facts:
        return {}
    file = size.scratch / "triples.txt"
    file.write_text("".join(text.replace("/m/", "/m/" + "x" * k) for k in range(size.scale)))
    load, csv = (
        partial(run_prolog, "files.pl", f"time_loading({reader}, '{file}')", options)
        for reader in ("load_facts", "csv")
    )
    (ours,) = in_turns([load], options)
    peers = {"csv_read_file/3": as_run(csv())}
    limit, peak = median_of(ours, "asserting"), median_of(ours, "peak_mb")
    return {"": Measurement(median_run(ours), peers, limit, peak)}


def cases(options: argparse.Namespace) -> dict[str, Case]:
    return {"load_facts/2, FB15k": partial(compare, options)}
