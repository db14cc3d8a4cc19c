:- module(test_random_datalog, []).

:- use_module(library(plunit)).
:- use_module(library(random)).
:- use_module(library(tprism)).
:- use_module(random_datalog).
:- use_module(support).

module_with(Directive, Inputs, Predicates, Clauses, Module) :-
    comma_list(Tabled, Predicates),
    with_output_to(string(Text),
                   forall(member(Clause,
                                 [ (:- style_check(-no_effect)), (:- style_check(-singleton)),
                                           (:- dynamic(Inputs)), (:- call(Directive, Tabled))
                                         | Clauses
                                         ]),
                          portray_clause(Clause))),
    program(Text, Module).

agrees(Seed, Size, Facts) :-
    set_random(seed(Seed)),
    random_datalog(Size, Inputs, Predicates, Clauses),
    module_with(matrix_table, Inputs, Predicates, Clauses, Ours),
    module_with(table, Inputs, Predicates, Clauses, Theirs),
    forall(between(1, Facts, _), change(assertz, Size, Ours, Theirs)),
    forall(between(1, 5, _),
           ( abolish_module_tables(Theirs),
             forall(( between(1, 3, _), member(Predicate, Predicates), maybe(0.7) ),
                    ( random_call(Size, Predicate, Goal),
                      same_answers(Goal, Ours, Theirs, Clauses) )),
             random_member(Changes,
                           [[assertz], [assertz, assertz, assertz], [asserta], [retract, assertz]]),
             forall(member(Change, Changes), change(Change, Size, Ours, Theirs))
           )),
    abolish_matrix_tables.

change(Change, Size, Ours, Theirs) :-
    random_fact(Size, Fact),
    (   Change == retract
    ->  functor(Fact, Name, Arity),
        functor(Any, Name, Arity),
        findall(Any, Ours:Any, All),
        forall(random_member(Old, All), ( once(retract(Ours:Old)), once(retract(Theirs:Old)) ))
    ;   call(Change, Ours:Fact),
        call(Change, Theirs:Fact)
    ).

same_answers(Goal, Ours, Theirs, Clauses) :-
    findall(Goal, Ours:Goal, Found),
    findall(Goal, Theirs:Goal, Expected),
    answer_count(Ours:Goal, Count),
    msort(Found, Sorted),
    (   msort(Expected, Sorted), length(Sorted, Count)
    ->  true
    ;   maplist(portray_clause, Clauses),
        throw(different(Goal, Found, Count, Expected))
    ).

:- begin_tests(random_datalog).

% A fall back to tabling would print a warning, which fails the run.
test(few_constants, forall(between(1, 400, Seed))) :-
    Size is 3 + Seed mod 4,
    agrees(Seed, Size, 45).

test(enough_constants_for_bit_rows, forall(between(1, 40, Seed))) :-
    agrees(Seed, 24, 500).

:- end_tests(random_datalog).
