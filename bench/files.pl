:- module(bench_files,
          [ time_loading/2,
            time_storing/2
          ]).

/** <module> Both sides of files.py
*/

:- use_module(library(tprism)).
:- use_module(library(apply), [maplist/2]).
:- use_module(library(csv), [csv_read_file/3]).
:- use_module(measure).

:- dynamic triple/3.

%!  time_loading(+Reader, +File) is det.
%
%   It also reports the seconds that merely `asserting` the same facts takes.

time_loading(Reader, File) :-
    seconds(load(Reader, File), Seconds),
    predicate_property(triple(_, _, _), number_of_clauses(Count)),
    report([seconds-Seconds, count-Count]),
    findall(copy(S, R, O), triple(S, R, O), Copies),
    seconds(maplist(assertz, Copies), Asserting),
    format('asserting ~w~n', [Asserting]).

%!  time_storing(+File, +Type) is det.
%
%   Loads pairs into the engine, and reports the `bytes` that it then holds, constants included.

time_storing(File, Type) :-
    seconds(load_facts(File, [as(pair/2), types([Type, Type]), store(engine)]), Seconds),
    Pair =.. [pair, _, _],
    answer_count(Pair, Count),
    tprism_statistics(Statistics),
    get_dict(bytes, Statistics, Bytes),
    report([seconds-Seconds, count-Count, bytes-Bytes]).

load(load_facts, File) :-
    load_facts(File, [as(triple/3)]).
load(csv, File) :-
    csv_read_file(File, Rows, [separator(0'\t), convert(false), functor(triple)]),
    maplist(assertz, Rows).
