"""Formulas with formula_count/2, plain Prolog and DuckDB."""

import argparse
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import duckdb
import numpy
from datalog import RULES
from harness import (
    Case,
    Facts,
    Figures,
    Measurement,
    Run,
    Size,
    as_figures,
    as_run,
    copies,
    in_turns,
    median_of,
    median_run,
    memory_pass,
    peer_side,
    random_graph,
    run_clingo,
    run_prolog,
    slowdown,
    write_facts,
)

CONSTANTS = 2000
UNMATCHED = "not exists (select 1 from {0} where {0}.x = p.x and {0}.y = p.y)"
COMPOSED = "select distinct r1.x, r2.y from r1 join r2 on r1.y = r2.x"
# The names are those of formulas.pl.
QUERIES = {
    "overlap": "select count(*) from (select 1 from r1 join r2 using (x, y) limit 1)",
    "inclusion": f"select count(*) from r1 p where {UNMATCHED.format('r2')}",
    "composition": f"select count(*) from ({COMPOSED}) p where {UNMATCHED.format('r3')}",
    "worked": """select count(*) from (select 1 where not exists (select 1 from node n where not (
                     n.x in (select x from r1) and n.x in (select x from b)
                     or n.x in (select r2.x from r2 join d on r2.y = d.x))))""",
}
RELATIONS = {
    "overlap": "r1 r2",
    "inclusion": "r1 r2",
    "composition": "r1 r2 r3",
    "worked": "r1 r2 node b d",
    "audit": "fact",
}
AUDIT = """
    select (select count(*) from fact p where not exists
                (select 1 from fact q where q.x = p.x and q.y = p.z and q.z = p.y))
         + (select count(*) from (select distinct a.x, a.y, b.z from fact a join fact b
                                  on a.x = b.x and a.z = b.y) p
            where not exists (select 1 from fact q where q.x = p.x and q.y = p.y and q.z = p.z))
         + (select count(*) from fact p where exists
                (select 1 from fact q where q.x = p.x and q.y = p.y and q.z <> p.z))"""


def run_duckdb(query: str, facts: Facts, options: argparse.Namespace) -> Run:
    """From tables that are loaded to the count."""
    with duckdb.connect(config={"threads": options.threads}) as database:
        database.execute("set enable_progress_bar = false")
        for name, rows in facts.items():
            columns = {
                column: rows[:, k].astype(numpy.int32)
                for k, column in enumerate("xyz"[: rows.shape[1]])
            }
            database.register("source", columns)
            database.execute(f"create table {name} as select * from source")
        timer = threading.Timer(options.timeout, database.interrupt)
        timer.start()
        start = time.perf_counter()
        try:
            count = int(database.execute(query).fetchall()[0][0])
        except duckdb.InterruptException:
            return Run(options.timeout, None)
        finally:
            timer.cancel()
        return Run(time.perf_counter() - start, count)


def random_model(density: float) -> Facts:
    nodes = numpy.arange(CONSTANTS, dtype=numpy.uint64).reshape(-1, 1)
    relations = {f"r{seed}": random_graph(CONSTANTS, density, seed) for seed in (1, 2, 3)}
    return relations | {"node": nodes, "b": nodes[::2], "d": nodes[::3]}


def large_model() -> Facts:
    """A million constants, and a million facts in each of three relations."""
    generator, sources = numpy.random.default_rng(1), numpy.arange(1_000_000)
    return {
        name: numpy.stack([sources, generator.integers(1_000_000, size=1_000_000)], axis=1).astype(
            numpy.uint64
        )
        for name in ("r1", "r2", "r3")
    }


def knowledge_graph(data: Path) -> Facts:
    numbers: dict[str, int] = {}
    rows = [
        line.split("\t")
        for file in sorted((data / "kg/fb15k-237").glob("*.txt"))
        for line in file.read_text().splitlines()
    ]
    triples = [[numbers.setdefault(name, len(numbers)) for name in (r, s, o)] for s, r, o in rows]
    return {"fact": numpy.array(triples, dtype=numpy.uint64)}


def compare(
    check: str, make: Callable[[], Facts], options: argparse.Namespace, size: Size
) -> dict[str, Measurement]:
    needed = {name: rows for name, rows in make().items() if name in RELATIONS[check].split()}
    facts = copies(needed, size, options)
    if facts is None:
        return {}
    files = write_facts(size.scratch, facts)

    def prolog(side: str, timeout: float) -> Figures:
        return run_prolog(
            "formulas.pl", f"time_check({side}, {files}, {check}, {timeout})", options
        )

    spellings = ["formula", "respelled"] if size.scale == 1 else ["formula"]
    peers: dict[str, Callable[[], Figures]] = {
        "plain Prolog": partial(prolog, "plain", options.timeout),
        "DuckDB": lambda: as_figures(run_duckdb(QUERIES.get(check, AUDIT), facts, options)),
    }
    names = [name for name in peers if size.wants(name)]
    sides = [partial(prolog, side, 600) for side in spellings]
    rounds = in_turns([*sides, *(peer_side(peers[name]) for name in names)], options)
    ours, *second = rounds[: len(sides)]
    peak, run = median_of(ours, "peak_mb"), median_run(ours)
    first = Measurement(run, {}, median_of(ours, "reading"), peak)
    one_pass = memory_pass(sum(4 * rows.size for rows in facts.values()))
    again = Measurement(Run(median_of(ours, "again"), run.count), {}, one_pass, peak)
    if second:
        first.respelled = slowdown(ours, second[0])
        again.respelled = slowdown(ours, second[0], "again")
    for name, theirs in zip(names, rounds[len(sides) :], strict=True):
        first.peers[name] = median_run(theirs)
        again.peers[name] = median_run(
            [one | {"seconds": one.get("again", one["seconds"])} for one in theirs]
        )
    if size.scale > 1 or "DuckDB" not in names:
        return {"": first, ", again": again}
    (stored,) = in_turns([partial(prolog, "stored", 600)], options)
    peer = {"DuckDB": first.peers["DuckDB"]}
    in_engine = Measurement(median_run(stored), peer, one_pass, median_of(stored, "peak_mb"))
    return {"": first, ", again": again, ", stored": in_engine}


def closures(density: float, options: argparse.Namespace, size: Size) -> dict[str, Measurement]:
    """A row of the paper's Table 1."""
    facts = copies({"edge": random_graph(1000, density)}, size, options)
    if facts is None:
        return {}
    files = write_facts(size.scratch, facts)
    methods = ["auto", "rms", "inverse"] if size.scale == 1 else ["auto"]
    goals = [f"time_closure({method}, {files})" for method in methods]
    auto, *others = in_turns(
        [partial(run_prolog, "formulas.pl", goal, options) for goal in goals], options
    )
    found = Measurement(
        median_run(auto), {}, median_of(auto, "reading"), median_of(auto, "peak_mb")
    )
    for method, rounds in zip(methods[1:], others, strict=True):
        run = median_run(rounds)
        if run.count != found.ours.count:
            raise RuntimeError(f"{method} found {run.count} pairs, and auto {found.ours.count}")
        found.notes.append(f"{method} {1000 * run.seconds:,.0f} ms")
    if size.wants("tabling"):
        tabled = f"time_query(table, {files}, path(_,_), {options.timeout}, false)"
        found.peers["tabling"] = as_run(run_prolog("datalog.pl", tabled, options))
    if size.wants("clingo"):
        found.peers["clingo"] = run_clingo(RULES["path"], facts, "path(X,Y)", options.timeout)
    return {"": found}


def cases(options: argparse.Namespace) -> dict[str, Case]:
    found: dict[str, Case] = {
        f"{check}, {density}": partial(compare, check, partial(random_model, density), options)
        for check in QUERIES
        for density in (0.001, 0.01, 0.1, 0.5)
    }
    found["audit, FB15k-237"] = partial(
        compare, "audit", partial(knowledge_graph, options.data), options
    )
    found["composition, 1,000,000 constants"] = partial(
        compare, "composition", large_model, options
    )
    for density in (0.0001, 0.001, 0.01, 0.1, 1.0):
        found[f"closure, G(1000, {density})"] = partial(closures, density, options)
    return found
