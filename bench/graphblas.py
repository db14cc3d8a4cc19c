"""The Datalog programs as masked, semi-naive loops over SuiteSparse:GraphBLAS."""

import ctypes
import ctypes.util
import math
import multiprocessing
import resource
import signal
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

import numpy
from harness import Facts, Run, Tuples

LIBRARY = ctypes.CDLL(ctypes.util.find_library("graphblas"))
LIBRARY.GrB_init(0)
THREADS_OPTION = 5
OUT_OF_MEMORY = -102
MOST_BYTES = 16 << 30

Handle = ctypes.c_void_p


def named(name: str) -> Handle:
    return Handle.in_dll(LIBRARY, name)


def call(function: str, *arguments: object) -> None:
    if (status := getattr(LIBRARY, function)(*arguments)) != 0:
        raise (MemoryError if status == OUT_OF_MEMORY else RuntimeError)(
            f"{function} returned {status}"
        )


SEMIRING, OR, BOOL = named("GxB_ANY_PAIR_BOOL"), named("GxB_PAIR_BOOL"), named("GrB_BOOL")
OUTSIDE_MASK = named("GrB_DESC_RSC")


class Matrix:
    def __init__(self, rows: int, columns: int, entries: Tuples | None = None) -> None:
        self.shape = (rows, columns)
        self.handle = Handle()
        call("GrB_Matrix_new", ctypes.byref(self.handle), BOOL, *map(ctypes.c_uint64, self.shape))
        if entries is not None and len(entries) > 0:
            true = Handle()
            call("GrB_Scalar_new", ctypes.byref(true), BOOL)
            call("GrB_Scalar_setElement_BOOL", true, ctypes.c_bool(True))
            axes = [numpy.ascontiguousarray(axis) for axis in entries.T]
            pointers = [Handle(axis.ctypes.data) for axis in axes]
            call(
                "GxB_Matrix_build_Scalar",
                self.handle,
                *pointers,
                true,
                ctypes.c_uint64(len(entries)),
            )

    def __del__(self) -> None:
        LIBRARY.GrB_Matrix_free(ctypes.byref(self.handle))

    def count(self) -> int:
        count = ctypes.c_uint64()
        call("GrB_Matrix_nvals", ctypes.byref(count), self.handle)
        return count.value

    def times(self, right: "Matrix", outside: "Matrix | None" = None) -> "Matrix":
        product = Matrix(self.shape[0], right.shape[1])
        mask, descriptor = (outside.handle, OUTSIDE_MASK) if outside else (None, None)
        call("GrB_mxm", product.handle, mask, None, SEMIRING, self.handle, right.handle, descriptor)
        return product

    def transposed(self) -> "Matrix":
        result = Matrix(self.shape[1], self.shape[0])
        call("GrB_transpose", result.handle, None, None, self.handle, None)
        return result

    def add(self, other: "Matrix") -> "Matrix":
        call(
            "GrB_Matrix_eWiseAdd_BinaryOp",
            self.handle,
            None,
            None,
            OR,
            self.handle,
            other.handle,
            None,
        )
        return self


def fixpoint(start: Matrix, step: Callable[[Matrix, Matrix], Matrix]) -> Matrix:
    """`step(news, known)` gives what follows from the news and is not known."""
    known, news = Matrix(*start.shape).add(start), start
    while (news := step(news, known)).count() > 0:
        known.add(news)
    return known


def closure(edge: Matrix) -> Matrix:
    return fixpoint(edge, lambda news, known: news.times(edge, known))


def path(facts: Facts, size: int) -> Matrix:
    return closure(Matrix(size, size, facts["edge"]))


def same_generation(facts: Facts, size: int) -> Matrix:
    down = Matrix(size, size, facts["edge"])
    up = down.transposed()
    identity = Matrix(size, size, numpy.arange(size, dtype=numpy.uint64).repeat(2).reshape(-1, 2))
    return fixpoint(up.times(down, identity), lambda news, known: up.times(news).times(down, known))


def is_foreign(facts: Facts, size: int) -> Matrix:
    within = closure(Matrix(size, size, facts["contains"])).transposed()
    adjoins = Matrix(size, size, facts["adjoins"])
    part_of = fixpoint(
        adjoins.transposed().add(adjoins), lambda news, known: within.times(news, known)
    )
    column = Matrix(size, 1, numpy.hstack([facts["location"], numpy.zeros_like(facts["location"])]))
    return column.times(column.transposed(), part_of)


PROGRAMS = {"path": path, "sg": same_generation, "isForeign": is_foreign}


def timed(program: str, facts: Facts, threads: int, timeout: float) -> Run:
    call("GxB_Global_Option_set", THREADS_OPTION, threads)
    size = 1 + max(int(rows.max()) for rows in facts.values())
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    signal.setitimer(signal.ITIMER_REAL, timeout)
    start = time.perf_counter()
    try:
        count = PROGRAMS[program](facts, size).count()
    except MemoryError:
        return Run(math.inf, None)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    return Run(time.perf_counter() - start, count)


def run_graphblas(program: str, facts: Facts, threads: int, timeout: float) -> Run:
    """From arrays of numbered constants to the count, in a process that the timer can end."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        try:
            return pool.submit(timed, program, facts, threads, timeout).result()
        except BrokenExecutor:
            return Run(timeout, None)
