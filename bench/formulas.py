"""Checks formulas with formula_count/2, plain Prolog and DuckDB, and prints the ratios."""

import argparse
import tempfile
import threading
import time
from functools import partial
from pathlib import Path

import duckdb
import numpy
from datalog import RULES
from harness import (
    Run,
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
AUDIT = """
    select (select count(*) from fact p where not exists
                (select 1 from fact q where q.x = p.x and q.y = p.z and q.z = p.y))
         + (select count(*) from (select distinct a.x, a.y, b.z from fact a join fact b
                                  on a.x = b.x and a.z = b.y) p
            where not exists (select 1 from fact q where q.x = p.x and q.y = p.y and q.z = p.z))
         + (select count(*) from fact p where exists
                (select 1 from fact q where q.x = p.x and q.y = p.y and q.z <> p.z))"""


def run_duckdb(query: str, facts: dict[str, Tuples], options: argparse.Namespace) -> Run:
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


def random_model(density: float) -> dict[str, Tuples]:
    nodes = numpy.arange(CONSTANTS, dtype=numpy.uint64).reshape(-1, 1)
    relations = {f"r{seed}": random_graph(CONSTANTS, density, seed) for seed in (1, 2, 3)}
    return relations | {"node": nodes, "b": nodes[::2], "d": nodes[::3]}


def large_model() -> dict[str, Tuples]:
    """A million constants, and a million facts in each of three relations."""
    generator, sources = numpy.random.default_rng(1), numpy.arange(1_000_000)
    return {
        name: numpy.stack([sources, generator.integers(1_000_000, size=1_000_000)], axis=1).astype(
            numpy.uint64
        )
        for name in ("r1", "r2", "r3")
    }


def knowledge_graph(data: Path) -> dict[str, Tuples]:
    numbers: dict[str, int] = {}
    rows = [
        line.split("\t")
        for file in sorted((data / "kg/fb15k-237").glob("*.txt"))
        for line in file.read_text().splitlines()
    ]
    triples = [[numbers.setdefault(name, len(numbers)) for name in (r, s, o)] for s, r, o in rows]
    return {"fact": numpy.array(triples, dtype=numpy.uint64)}


def compare(
    name: str, check: str, facts: dict[str, Tuples], files: str, options: argparse.Namespace
) -> dict[str, str]:
    def prolog(side: str, timeout: float) -> dict[str, float]:
        return run_prolog(
            "formulas.pl",
            f"time_check({side}, {files}, {check}, {timeout})",
            options,
        )

    figures = prolog("formula", 600)
    ours = as_run(figures)
    plain, sql = (
        prolog("plain", options.timeout),
        run_duckdb(QUERIES.get(check, AUDIT), facts, options),
    )
    again = as_second_run(figures)
    return {
        "case": name,
        "count": f"{ours.count:,}",
        "first, ms": f"{1000 * ours.seconds:,.1f}",
        "plain Prolog": ratio(as_run(plain), ours),
        "DuckDB": ratio(sql, ours),
        "again, ms": f"{1000 * again.seconds:,.2f}",
        "plain Prolog again": ratio(as_second_run(plain), again),
        "DuckDB again": ratio(sql, again),
        "peak MB": f"{figures['peak_mb']:.0f}",
    }


def as_second_run(figures: dict[str, float]) -> Run:
    return Run(figures.get("again", figures["seconds"]), as_run(figures).count)


def checks(folder: Path, options: argparse.Namespace) -> list[dict[str, str]]:
    needs = {
        "overlap": "r1 r2",
        "inclusion": "r1 r2",
        "composition": "r1 r2 r3",
        "worked": "r1 r2 node b d",
    }
    chosen = [
        (f"{check}, {density}", check, partial(random_model, density), needs[check])
        for check in QUERIES
        for density in (0.001, 0.01, 0.1, 0.5)
    ]
    chosen += [
        ("audit, FB15k-237", "audit", partial(knowledge_graph, options.data), "fact"),
        ("composition, 1,000,000 constants", "composition", partial(large_model), "r1 r2 r3"),
    ]
    rows = []
    for name, check, make, relations in chosen:
        if is_chosen(name, options.cases):
            facts = {key: value for key, value in make().items() if key in relations.split()}
            rows.append(compare(name, check, facts, write_facts(folder, facts), options))
    return rows


def closures(density: float, folder: Path, options: argparse.Namespace) -> dict[str, str]:
    """A row of the paper's Table 1, in milliseconds."""
    facts = {"edge": random_graph(1000, density)}
    files = write_facts(folder, facts)
    runs = {
        method: as_run(run_prolog("formulas.pl", f"time_closure({method}, {files})", options))
        for method in ("auto", "rms", "inverse")
    }
    tabled = f"time_query(table, {files}, path(_,_), {options.timeout}, false)"
    runs["tabling"] = as_run(run_prolog("datalog.pl", tabled, options))
    runs["clingo"] = run_clingo(RULES["path"], facts, "path(X,Y)", options.timeout)
    for run in runs.values():
        ratio(run, runs["auto"])
    times = {
        name: ("> " if run.count is None else "") + f"{1000 * run.seconds:,.0f}"
        for name, run in runs.items()
    }
    return {"density": str(density)} | times


def main() -> None:
    options = parser_for(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print_table(checks(Path(folder), options))
        if is_chosen("closures", options.cases):
            print_table(
                [
                    closures(density, Path(folder), options)
                    for density in (0.0001, 0.001, 0.01, 0.1, 1.0)
                ]
            )


if __name__ == "__main__":
    main()
