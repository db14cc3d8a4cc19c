"""Datalog programs with matrix_table, tabling, GraphBLAS and clingo."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy
from graphblas import run_graphblas
from harness import (
    Case,
    Facts,
    Figures,
    Measurement,
    Size,
    Tuples,
    as_figures,
    copies,
    in_turns,
    median_of,
    median_run,
    peer_side,
    random_graph,
    run_clingo,
    run_prolog,
    slowdown,
    write_facts,
)

RULES = {
    "path": "path(X,Y) :- edge(X,Y). path(X,Y) :- edge(X,Z), path(Z,Y).",
    "sg": """sg(X,Y) :- edge(P,X), edge(P,Y), X != Y.
             sg(X,Y) :- edge(A,X), sg(A,B), edge(B,Y).""",
    "isForeign": """has(X,Y) :- contains(X,Y). has(X,Y) :- contains(X,Z), has(Z,Y).
                    part(X,Y) :- adjoins(X,Y). part(X,Y) :- adjoins(Y,X).
                    part(X,Y) :- has(Z,X), part(Z,Y).
                    isForeign(X,Y) :- location(X), location(Y), not part(X,Y).""",
}
SECOND_SPELLINGS = {
    "path(_,_)": "reaches(_,_)",
    "left_path(0,_)": "path(0,_)",
    "sg(_,_)": "cousins(_,_)",
    "isForeign(_,_)": "apart(_,_)",
}
# Tabling runs until it has taken this many times as long as we did, but not beyond the seconds.
MOST_TABLING_RATIO, MOST_TABLING_SECONDS = 2000, 90
PLACE_RELATIONS = {
    "contains": "/location/location/contains",
    "adjoins": "/location/location/adjoin_s./location/adjoining_relationship/adjoins",
}


@dataclass
class Query:
    """Peers: t for tabling, g for GraphBLAS, c for clingo, and e to time enumeration too."""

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


def queries(data: Path) -> dict[str, Query]:
    graph = partial(partial, snap, data)
    return {
        "path, G(5000, 0.001)": Query("path(_,_)", partial(random, 0.001), "tgc"),
        "path, wiki-Vote": Query("path(_,_)", graph("wiki-Vote"), "tgc", 11_947_132),
        "path, p2p-Gnutella04": Query("path(_,_)", graph("p2p-Gnutella04"), "tg", 47_059_527),
        "path, G(5000, 0.01)": Query("path(_,_)", partial(random, 0.01), "g"),
        "path, G(5000, 0.1)": Query("path(_,_)", partial(random, 0.1), "g"),
        "sg, wiki-Vote": Query("sg(_,_)", graph("wiki-Vote"), "g", 5_376_338),
        "isForeign": Query("isForeign(_,_)", partial(places, data), "g", 211_410_284),
        "path, OL.cedge": Query("path(_,_)", graph("OL.cedge"), "tgce", 146_120),
        "sg, OL.cedge": Query("sg(_,_)", graph("OL.cedge"), "tgce", 285_431),
        "path, G(5000, 0.0001)": Query("path(_,_)", partial(random, 0.0001), "tgc"),
        "path, chain of 5,000": Query("path(_,_)", partial(chain, 5000), "t"),
        "path, WordNet": Query("path(_,_)", wordnet, "tgce"),
        "path(0,_), p2p-Gnutella31": Query("left_path(0,_)", graph("p2p-Gnutella31"), "t"),
        "path, p2p-Gnutella31": Query("path(_,_)", graph("p2p-Gnutella31"), "", 884_179_859),
        "path, forest of 1,000,000": Query("path(_,_)", forest, "", 4_500_000),
    }


def compare(case: Query, options: argparse.Namespace, size: Size) -> dict[str, Measurement]:
    facts = copies(case.facts(), size, options)
    if facts is None:
        return {}
    files = write_facts(size.scratch, facts)
    program, is_plain = case.goal.split("(")[0], size.scale == 1

    def prolog(directive: str, goal: str, timeout: float, lists: bool = False) -> Figures:
        call = f"time_query({directive}, {files}, {goal}, {timeout}, {str(lists).lower()})"
        return run_prolog("datalog.pl", call, options)

    lists = is_plain and "e" in case.peers
    sides = [partial(prolog, "matrix_table", case.goal, 600, lists)]
    if is_plain:
        sides.append(partial(prolog, "matrix_table", SECOND_SPELLINGS[case.goal], 600))
    peers: dict[str, Callable[[], Figures]] = {}
    if "t" in case.peers and size.wants("tabling"):
        longest = min(MOST_TABLING_RATIO * sides[0]()["seconds"], MOST_TABLING_SECONDS)
        timeout = max(options.timeout, longest if is_plain else 0)
        peers["tabling"] = partial(prolog, "table", case.goal, timeout, lists)
    if "g" in case.peers and size.wants("GraphBLAS"):
        most = 600 if is_plain else options.timeout
        peers["GraphBLAS"] = lambda: as_figures(
            run_graphblas(program, facts, options.threads, most)
        )
    rounds = in_turns([*sides, *map(peer_side, peers.values())], options)
    first, *second = rounds[: len(sides)]
    ours = median_run(first)
    found = Measurement(ours, {}, median_of(first, "reading"), median_of(first, "peak_mb"))
    if is_plain:
        if case.known_count not in (None, ours.count):
            raise RuntimeError(f"{ours.count} answers in place of {case.known_count}")
        found.respelled = slowdown(first, second[0])
    for name, theirs in zip(peers, rounds[len(sides) :], strict=True):
        found.peers[name] = median_run(theirs)
        if all("listing" in figures for figures in theirs):
            ratio = median_of(theirs, "listing") / median_of(first, "listing")
            found.notes.append(f"enumeration {ratio:.1f}")
    if "c" in case.peers and size.wants("clingo"):
        found.peers["clingo"] = run_clingo(
            RULES[program], facts, f"{program}(X,Y)", options.timeout
        )
    return {"": found}


def cases(options: argparse.Namespace) -> dict[str, Case]:
    return {name: partial(compare, case, options) for name, case in queries(options.data).items()}
