"""Rules of plain Datalog, written as Prolog, in Nemo, clingo and Souffle."""

import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

from harness import Facts, Run, run_clingo

VARIABLE = r"\b[A-Z]\w*"
NEMO = """
import sys, nmo_python
engine = nmo_python.NemoEngine(nmo_python.load_string(sys.stdin.read()))
engine.reason()
print(next(iter(engine.result("answers")))[0])
"""


def without_comments(rules: str) -> str:
    return re.sub(r"%.*", "", rules)


def run_counter(command: list[str], text: str, timeout: float) -> Run:
    """The command's last word of output is the count. Its time includes reading the facts."""
    start = time.perf_counter()
    try:
        child = subprocess.run(
            command, input=text, capture_output=True, text=True, timeout=timeout, check=True
        )
    except subprocess.TimeoutExpired:
        return Run(timeout, None)
    return Run(time.perf_counter() - start, int(child.stdout.split()[-1]))


def clingo_counts(rules: str, facts: Facts, name: str, timeout: float) -> Run:
    program = without_comments(rules).replace("\\+", "not").replace("@<", "<")
    return run_clingo(program, facts, f"{name}(X,Y)", timeout)


def nemo_counts(rules: str, facts: Facts, folder: Path, name: str, timeout: float) -> Run:
    """`folder` has the facts, as write_facts() leaves them."""
    lines = [
        f'@import {relation} :- tsv{{resource="{folder / relation}", '
        f"format=({', '.join(['int'] * rows.shape[1])})}}."
        for relation, rows in facts.items()
    ]
    lines.append(re.sub(VARIABLE, r"?\g<0>", without_comments(rules)).replace("\\+ ", "~"))
    lines += [f"answers(#count(?X, ?Y)) :- {name}(?X, ?Y).", "@output answers."]
    return run_counter([sys.executable, "-c", NEMO], "\n".join(lines), timeout)


def has_souffle() -> bool:
    return shutil.which("souffle") is not None


def souffle_counts(rules: str, facts: Facts, folder: Path, name: str, threads: int) -> Run:
    """Compiled, with the time of compiling left out."""
    text = without_comments(rules).replace("\\+ ", "!")
    arities = {
        relation: arguments.count(",") + 1
        for relation, arguments in re.findall(r"(\w+)\(([^)]*)\)", text)
    }
    lines = [
        f".decl {relation}({', '.join(f'x{k}: number' for k in range(arity))})"
        for relation, arity in arities.items()
    ]
    lines += [f'.input {relation}(filename="{folder / relation}")' for relation in facts]
    source, program = folder / "rules.dl", folder / "compiled"
    source.write_text("\n".join([*lines, text, f".printsize {name}"]))
    subprocess.run(["souffle", "-w", f"-j{threads}", "-o", program, source], check=True)
    return run_counter([str(program), f"-j{threads}"], "", 600)
