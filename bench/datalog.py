"""Runs Datalog programs with matrix_table, tabling, GraphBLAS and clingo, and prints the ratios."""

import argparse
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy
from graphblas import run_graphblas
from harness import (
    Tuples,
    as_run,
    is_chosen,
    parser_for,
    print_table,
    random_graph,
    ratio,
    run_clingo,
    run_prolog,
    write_facts,
)

Facts = dict[str, Tuples]

RULES = {
    "path": "path(X,Y) :- edge(X,Y). path(X,Y) :- edge(X,Z), path(Z,Y).",
    "sg": """sg(X,Y) :- edge(P,X), edge(P,Y), X != Y.
             sg(X,Y) :- edge(A,X), sg(A,B), edge(B,Y).""",
    "isForeign": """has(X,Y) :- contains(X,Y). has(X,Y) :- contains(X,Z), has(Z,Y).
                    part(X,Y) :- adjoins(X,Y). part(X,Y) :- adjoins(Y,X).
                    part(X,Y) :- has(Z,X), part(Z,Y).
                    isForeign(X,Y) :- location(X), location(Y), not part(X,Y).""",
}
PLACE_RELATIONS = {
    "contains": "/location/location/contains",
    "adjoins": "/location/location/adjoin_s./location/adjoining_relationship/adjoins",
}


@dataclass
class Case:
    goal: str
    facts: Callable[[], Facts]
    peers: str
    known_count: int | None = None


def numbered(rows: Tuples) -> Tuples:
    """GraphBLAS wants its constants numbered densely."""
    return numpy.unique(rows, return_inverse=True)[1].reshape(rows.shape).astype(numpy.uint64)


def snap(data: Path, name: str) -> Facts:
    rows = numpy.loadtxt(data / "graphs" / f"{name}.tsv", dtype=numpy.uint64)
    return {"edge": numpy.unique(numbered(rows), axis=0)}


def random(probability: float) -> Facts:
    return {"edge": random_graph(5000, probability)}


def chain(length: int) -> Facts:
    starts = numpy.arange(length - 1, dtype=numpy.uint64)
    return {"edge": numpy.stack([starts, starts + numpy.uint64(1)], axis=1)}


def forest() -> Facts:
    """A million nodes on ten levels, each below a random node of the level above."""
    level = 100_000
    children = numpy.arange(level, 10 * level)
    parents = (children // level - 1) * level + numpy.random.default_rng(1).integers(
        level, size=9 * level
    )
    return {"edge": numpy.stack([parents, children], axis=1).astype(numpy.uint64)}


def wordnet() -> Facts:
    edges = []
    for line in Path("/usr/share/wordnet/data.noun").read_text().splitlines():
        fields = line.split("|")[0].split()
        edges += [
            (int(fields[0]), int(fields[k + 1])) for k, mark in enumerate(fields) if mark == "@"
        ]
    return {"edge": numbered(numpy.array(edges, dtype=numpy.uint64))}


def places(data: Path) -> Facts:
    triples = [
        line.split("\t")
        for file in sorted((data / "kg/fb15k-237").glob("*.txt"))
        for line in file.read_text().splitlines()
    ]
    numbers = {
        name: k for k, name in enumerate(sorted({row[k] for row in triples for k in (0, 2)}))
    }
    facts = {
        name: numpy.array(
            [(numbers[s], numbers[o]) for s, r, o in triples if r == relation], dtype=numpy.uint64
        )
        for name, relation in PLACE_RELATIONS.items()
    }
    return facts | {"location": numpy.arange(len(numbers), dtype=numpy.uint64).reshape(-1, 1)}


def cases(data: Path) -> dict[str, Case]:
    """Peers: t for tabling, g for GraphBLAS, c for clingo, and e to time enumeration too."""
    graph = partial(partial, snap, data)
    return {
        "path, G(5000, 0.001)": Case("path(_,_)", partial(random, 0.001), "tgc"),
        "path, wiki-Vote": Case("path(_,_)", graph("wiki-Vote"), "tgc", 11_947_132),
        "path, p2p-Gnutella04": Case("path(_,_)", graph("p2p-Gnutella04"), "tg", 47_059_527),
        "path, G(5000, 0.01)": Case("path(_,_)", partial(random, 0.01), "g"),
        "path, G(5000, 0.1)": Case("path(_,_)", partial(random, 0.1), "g"),
        "sg, wiki-Vote": Case("sg(_,_)", graph("wiki-Vote"), "g", 5_376_338),
        "isForeign": Case("isForeign(_,_)", partial(places, data), "g", 211_410_284),
        "path, OL.cedge": Case("path(_,_)", graph("OL.cedge"), "tgce", 146_120),
        "sg, OL.cedge": Case("sg(_,_)", graph("OL.cedge"), "tgce", 285_431),
        "path, G(5000, 0.0001)": Case("path(_,_)", partial(random, 0.0001), "tgc"),
        "path, chain of 5,000": Case("path(_,_)", partial(chain, 5000), "t"),
        "path, WordNet": Case("path(_,_)", wordnet, "tgce"),
        "path(0,_), p2p-Gnutella31": Case("left_path(0,_)", graph("p2p-Gnutella31"), "t"),
        "path, p2p-Gnutella31": Case("path(_,_)", graph("p2p-Gnutella31"), "", 884_179_859),
        "path, forest of 1,000,000": Case("path(_,_)", forest, "", 4_500_000),
    }


def compare(name: str, case: Case, folder: Path, options: argparse.Namespace) -> dict[str, str]:
    facts = case.facts()
    files = write_facts(folder, facts)
    program = case.goal.split("(")[0]

    def prolog(directive: str, timeout: float) -> dict[str, float]:
        enumerates = str("e" in case.peers).lower()
        goal = f"time_query({directive}, {files}, {case.goal}, {timeout}, {enumerates})"
        return run_prolog("datalog.pl", goal, options)

    rounds = [prolog("matrix_table", 600) for _ in range(options.rounds)]
    figures = sorted(rounds, key=lambda run: run["seconds"])[len(rounds) // 2]
    ours = as_run(figures)
    if case.known_count not in (None, ours.count):
        raise RuntimeError(f"{name}: {ours.count} answers in place of {case.known_count}")
    tabled = prolog("table", options.timeout) if "t" in case.peers else None
    matrices = run_graphblas(program, facts, options.threads) if "g" in case.peers else None
    grounded = (
        run_clingo(RULES[program], facts, f"{program}(X,Y)", options.timeout)
        if "c" in case.peers
        else None
    )
    return {
        "case": name,
        "answers": f"{ours.count:,}",
        "ours, ms": f"{1000 * ours.seconds:,.1f}",
        "tabling": ratio(as_run(tabled) if tabled else None, ours),
        "GraphBLAS": ratio(matrices, ours),
        "clingo": ratio(grounded, ours),
        "enumeration": f"{tabled['listing'] / figures['listing']:.1f}"
        if tabled and "listing" in tabled
        else "",
        "peak MB": f"{figures['peak_mb']:.0f}",
    }


def main() -> None:
    options = parser_for(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            [
                compare(name, case, Path(folder), options)
                for name, case in cases(options.data).items()
                if is_chosen(name, options.cases)
            ]
        )


if __name__ == "__main__":
    main()
