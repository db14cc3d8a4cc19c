"""Real rule sets, with matrix_table, tabling, Nemo, clingo and Souffle."""

import argparse
import gzip
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy
from engines import clingo_counts, has_souffle, nemo_counts, souffle_counts
from harness import (
    BENCH,
    Case,
    Facts,
    Figures,
    Measurement,
    Run,
    Size,
    as_run,
    in_turns,
    median_of,
    median_run,
    run_prolog,
    slowdown,
    write_facts,
)


@dataclass
class Program:
    """Peers: n for Nemo and Souffle, c for clingo, and m to time changes too."""

    rules: str
    relation: str
    count: int
    files: dict[str, str]
    peers: str


def files_in(pattern: str, **names: str) -> dict[str, str]:
    return {relation: pattern.format(name) for relation, name in names.items()}


GALEN = files_in(
    "galen/{}.csv.gz",
    named="isMainClass",
    on_left="isSubClass",
    both="conj",
    some="exists",
    told="subClassOf",
    sub_role="subProp",
)
HMMER = files_in(
    "hmmer/{}.facts.gz",
    heap="HeapAlloc",
    stack="StackAlloc",
    flow="DirectFlow",
    read_from="Load",
    written_to="Store",
    returned="ExtReturn",
) | {"global": "hmmer/Global.facts.gz"}
CLAP = files_in(
    "clap/{}.facts.gz",
    step="cfg_edge",
    child="child_path",
    assigns="path_assigned_at_base",
    moves="path_moved_at_base",
)
CRDT = files_in("crdt/{}.txt.gz", inserted="insert", removed="remove")
GNUTELLA = {"edge": "graphs/p2p-Gnutella31.tsv"}
PROGRAMS = {
    "ontology, Galen": Program("galen", "sub", 1_091_144, GALEN, "ncm"),
    "points-to, HMMER": Program("points_to", "points", 397_202, HMMER, "ncm"),
    "initialisation, clap": Program("liveness", "maybe_unset", 291_826_811, CLAP, "nc"),
    "text editing": Program("crdt", "next_shown", 104_851, CRDT, "c"),
    "distances, p2p-Gnutella31": Program("graph", "distance", 60_826, GNUTELLA, ""),
    "components, p2p-Gnutella31": Program("graph", "component", 62_586, GNUTELLA, ""),
    "degrees, p2p-Gnutella31": Program("graph", "degree", 16_387, GNUTELLA, ""),
}


def read_facts(data: Path, files: dict[str, str]) -> Facts:
    """The names in .csv and .facts files are numbered from 1, so that all sides read integers."""
    numbers: dict[str, int] = {}
    facts = {}
    for relation, name in files.items():
        if ".csv" in name or ".facts" in name:
            lines = gzip.decompress((data / name).read_bytes()).decode().splitlines()
            rows = [line.split("," if ".csv" in name else "\t") for line in lines]
            numbered = [[numbers.setdefault(one, len(numbers) + 1) for one in row] for row in rows]
            facts[relation] = numpy.array(numbered, dtype=numpy.uint64)
        else:
            facts[relation] = numpy.loadtxt(data / name, dtype=numpy.uint64)
    return facts


def change_rows(figures: Figures) -> dict[str, Measurement]:
    whole = as_run(figures)
    return {
        f", one fact {change}": Measurement(
            Run(figures[change], whole.count),
            {"evaluating again": whole},
            None,
            figures["peak_mb"],
            notes=[f"at worst {figures[f'worst_{change}'] / whole.seconds:.2f} of that"],
        )
        for change in ("removed", "added")
    }


def compare(case: Program, options: argparse.Namespace, size: Size) -> dict[str, Measurement]:
    if size.scale > 1:
        return {}
    facts = read_facts(options.data, case.files)
    files, source = write_facts(size.scratch, facts), BENCH / "rules" / f"{case.rules}.dl"

    def term(directive: str, order: str) -> str:
        return f"program({directive}, '{source}', {order}, {files}, {case.relation}(_,_))"

    def prolog(directive: str, order: str, timeout: float) -> Figures:
        goal = f"time_program({term(directive, order)}, {timeout})"
        return run_prolog("programs.pl", goal, options)

    sides = [partial(prolog, "matrix_table", order, 60) for order in ("written", "reversed")]
    ours, second = in_turns(sides, options)
    found = Measurement(
        median_run(ours), {}, median_of(ours, "reading"), median_of(ours, "peak_mb")
    )
    if found.ours.count != case.count:
        raise RuntimeError(f"{found.ours.count} answers in place of {case.count}")
    found.respelled = slowdown(ours, second)
    rules, name = source.read_text(), case.relation
    if size.wants("tabling"):
        found.peers["tabling"] = as_run(prolog("table", "written", options.timeout))
    if "c" in case.peers and size.wants("clingo"):
        found.peers["clingo"] = clingo_counts(rules, facts, name, options.timeout)
    if "n" in case.peers and size.wants("Nemo"):
        found.peers["Nemo"] = nemo_counts(rules, facts, size.scratch, name, options.timeout)
    if "n" in case.peers and size.wants("Souffle") and has_souffle():
        found.peers["Souffle"] = souffle_counts(rules, facts, size.scratch, name, options.threads)
    if "m" not in case.peers or not size.wants("evaluating again"):
        return {"": found}
    changes = run_prolog("programs.pl", f"time_changes({term('matrix_table', 'written')})", options)
    return {"": found} | change_rows(changes)


def cases(options: argparse.Namespace) -> dict[str, Case]:
    return {name: partial(compare, case, options) for name, case in PROGRAMS.items()}
