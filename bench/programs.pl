:- module(bench_programs,
          [ time_program/2,
            time_changes/1
          ]).

/** <module> The Prolog sides of programs.py

A program is `program(Directive, RuleFile, Order, Files, Goal)`. With Order `reversed`, the
relations in each body swap places.
*/

:- use_module(library(tprism)).
:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(apply), [maplist/2, maplist/3, partition/4]).
:- use_module(library(lists), [append/3, last/2, member/2, nth0/3, reverse/2]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module(library(prolog_code), [comma_list/2]).
:- use_module(library(random), [random_member/2]).
:- use_module(library(readutil), [read_file_to_terms/3]).
:- use_module(measure).

%!  time_program(+Program, +Timeout) is det.

time_program(Program, Timeout) :-
    Program = program(Directive, _, _, Files, Goal),
    load_program(Program),
    (   Directive == (table)
    ->  Counting = aggregate_all(count, Goal, Count)
    ;   Counting = answer_count(Goal, Count)
    ),
    report_count(bench_programs:Counting, Count, Timeout),
    report_reading(bench_programs, Files).

%!  time_changes(+Program) is det.
%
%   Removes random facts and puts each back, and counts again after each change.

time_changes(Program) :-
    Program = program(_, _, _, Files, Goal),
    load_program(Program),
    report_count(answer_count(Goal, Count), Count, 600),
    findall(Fact, ( member(Name/Arity-_, Files), functor(Fact, Name, Arity), call(Fact) ), Facts),
    set_random(seed(1)),
    findall(Removal-Addition,
            ( between(1, 101, _),
              random_member(Fact, Facts),
              seconds(( retract(Fact), answer_count(Goal, _) ), Removal),
              seconds(( assertz(Fact), answer_count(Goal, Again) ), Addition),
              (   Again =:= Count -> true ; throw(error(format('the count changed'), _)) )
            ),
            Pairs),
    pairs_keys_values(Pairs, Removals, Additions),
    maplist(median_and_worst, [Removals, Additions], [Removed-WorstRemoved, Added-WorstAdded]),
    report([removed-Removed, worst_removed-WorstRemoved, added-Added, worst_added-WorstAdded]).

median_and_worst(Times, Median-Worst) :-
    msort(Times, Sorted),
    nth0(50, Sorted, Median),
    last(Sorted, Worst).

load_program(program(Directive, RuleFile, Order, Files, _)) :-
    read_file_to_terms(RuleFile, Written, []),
    maplist(ordered(Order), Written, Clauses),
    setof(Table, Clause^( member(Clause, Clauses), table_of(Clause, Table) ), Tables),
    forall(member(Table, Tables), call(Directive, bench_programs:Table)),
    with_output_to(string(Text), maplist(portray_clause, Clauses)),
    setup_call_cleanup(open_string(Text, In), load_files(bench_programs:rules, [stream(In)]),
                       close(In)),
    load_relations(bench_programs, Files).

table_of(Clause, Table) :-
    (   Clause = (Head :- _) -> true ; Head = Clause ),
    functor(Head, Name, Arity),
    (   memberchk(Name, [distance, component]) -> Table =.. [Name, index, min]
    ;   Table = Name/Arity
    ).

ordered(Order, Clause, Ordered) :-
    (   Order == reversed, Clause = (Head :- Body)
    ->  comma_list(Body, Goals),
        partition(is_built_in, Goals, Last, Relations),
        reverse(Relations, First),
        append(First, Last, Moved),
        comma_list(Other, Moved),
        Ordered = (Head :- Other)
    ;   Ordered = Clause
    ).

is_built_in(Goal) :-
    functor(Goal, Name, _),
    memberchk(Name, [\+, is, @<, aggregate_all]).
