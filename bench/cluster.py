"""Two processes under mpirun beside one, with a thread each."""

import argparse
import math
from functools import partial

from harness import Case, Measurement, Run, Size, in_turns, median_of, run_prolog

MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "2"]


def compare(
    goal: str, steps: int, options: argparse.Namespace, size: Size
) -> dict[str, Measurement]:
    if size.scale > 1:
        return {}
    joined = f"set_prolog_flag(tprism_cluster, mpi), {goal}"
    two, one = in_turns(
        [
            partial(run_prolog, "cluster.pl", joined, options, MPIRUN),
            partial(run_prolog, "cluster.pl", goal, options),
        ],
        options,
    )
    if not math.isclose(two[0]["result"], one[0]["result"], rel_tol=1e-5 if steps > 1 else 0):
        raise RuntimeError(f"two processes found {two[0]['result']}, and one {one[0]['result']}")
    peers = {"one process": Run(median_of(one, "seconds"))}
    found = Measurement(Run(median_of(two, "seconds")), peers, None, two[0]["peak_mb"])
    found.notes.append(
        f"engine memory {two[0]['engine_bytes'] / one[0]['engine_bytes']:.2f} of one"
    )
    if steps > 1:
        found.notes.append(f"{two[0]['sent'] / steps / 1e6:.1f} MB a step")
    return {"": found}


def cases(options: argparse.Namespace) -> dict[str, Case]:
    softmax = f"time_softmax('{options.data / 'kg/fb15k'}')"
    closure = f"time_closure('{options.data / 'graphs/p2p-Gnutella31.tsv'}')"
    return {
        "DistMult with a softmax, FB15k": partial(compare, softmax, 50, options),
        "path, p2p-Gnutella31": partial(compare, closure, 1, options),
        "path, a lattice of 300 by 300": partial(compare, "time_lattice(300)", 1, options),
    }
