"""Loading FB15k's training file with library(csv) as the peer, and pairs with DuckDB."""

import argparse
import time
from functools import partial

import duckdb
import numpy
from harness import (
    Case,
    Figures,
    Measurement,
    Size,
    as_run,
    in_turns,
    median_of,
    median_run,
    run_prolog,
)

PAIRS, CONSTANTS = 10_000_000, 1_000_000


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


def compare_stored(prefix: str, options: argparse.Namespace, size: Size) -> dict[str, Measurement]:
    """Random pairs of integers, or of names that start with the prefix."""
    if size.scale > 1:
        return {}
    generator = numpy.random.default_rng(1)
    pairs = generator.choice(CONSTANTS**2, PAIRS, replace=False).tolist()
    file = size.scratch / "pairs.tsv"
    file.write_text(
        "".join(f"{prefix}{pair // CONSTANTS}\t{prefix}{pair % CONSTANTS}\n" for pair in pairs)
    )

    def read_csv() -> Figures:
        with duckdb.connect(config={"threads": options.threads}) as database:
            start = time.perf_counter()
            database.execute(f"create table t as from read_csv('{file}', header = false)")
            seconds = time.perf_counter() - start
            count = database.execute("select count(*) from t").fetchall()[0][0]
            return {"seconds": seconds, "count": count}

    goal = f"time_storing('{file}', {'atom' if prefix else 'integer'})"
    ours, theirs = in_turns([partial(run_prolog, "files.pl", goal, options), read_csv], options)
    found = Measurement(
        median_run(ours), {"DuckDB": median_run(theirs)}, None, median_of(ours, "peak_mb")
    )
    found.notes.append(f"{median_of(ours, 'bytes') / PAIRS:.1f} bytes a fact")
    return {"": found}


def cases(options: argparse.Namespace) -> dict[str, Case]:
    return {
        "load_facts/2, FB15k": partial(compare, options),
        "store(engine), 10,000,000 pairs of integers": partial(compare_stored, "", options),
        "store(engine), 10,000,000 pairs of names": partial(compare_stored, "n", options),
    }
