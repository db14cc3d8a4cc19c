:- module(test_datalog, []).

:- use_module(library(plunit)).
:- use_module(library(time)).
:- use_module(library(tprism)).
:- use_module(support).

recursion(right, "path(X, Y) :- edge(X, Z), path(Z, Y).").
recursion(left, "path(X, Y) :- path(X, Z), edge(Z, Y).").
recursion(double, "path(X, Y) :- path(X, Z), path(Z, Y).").

% The closure of the edges 1 to 2, 2 to 3, and so on up to Last.
chain(Kind, Last, Module) :-
    recursion(Kind, Rule),
    format(string(Text), ":- dynamic edge/2.  :- matrix_table path/2.
                          path(X, Y) :- edge(X, Y).  ~s", [Rule]),
    program(Text, Module),
    forall(between(2, Last, To), ( From is To - 1, assertz(Module:edge(From, To)) )).

with_spare_memory(Bytes, Goal) :-
    abolish_matrix_tables,
    tprism_statistics(Statistics),
    get_dict(bytes, Statistics, Held),
    Limit is Held + Bytes,
    with_flag(tprism_memory_limit, Limit, Goal).

answers(Module, Answers) :-
    findall(X, Module:p(X), Found),
    msort(Found, Answers).

% The text starts on line 2.
with_facts(Text, Module) :-
    string_concat("n(1). n(2). n(3). e(1, 2). e(2, 3).\n", Text, Whole),
    program(Whole, Module).

datalog(":- matrix_table p/1.  p(7).  p(X) :- n(X), X > 1.", [2, 3, 7]).
datalog(":- matrix_table p/1.  p(X) :- e(X, Y), X + Y =:= 5.", [2]).
datalog(":- matrix_table p/1.  p(X) :- member(X, [a, 1.5, 2]), number(X), X < 2.", [1.5]).
datalog(":- matrix_table p/1.  p(X) :- between(0, 2, X), \\+ e(X, _).", [0]).
datalog(":- matrix_table p/1.  p(X) :- n(X), ( e(X, 3) -> fail ; true ).", [1, 3]).
datalog(":- matrix_table p/1.  p(X) :- n(X), forall(e(X, Y), Y > 2).", [2, 3]).
datalog(":- matrix_table p/1, q/1.  p(X) :- n(X), tnot(q(X)).  q(X) :- e(_, X).", [1]).
datalog(":- matrix_table p/1.  p(X) :- q(X).  q(X) :- n(Y), X is Y * Y.", [1, 4, 9]).
datalog(":- matrix_table p/1.  p(1).  p(Y) :- q(Y).  q(Y) :- p(X), e(X, Y).", [1, 2, 3]).
datalog(":- matrix_table p/1 as incremental.  p(X) :- q(a, X).
         :- table q(_, max).  q(a, X) :- n(X).", [3]).
datalog(":- matrix_table p/1.  p(X) :- n(X), \\+ ( e(_, Y), Y > X ).", [3]).
datalog(":- matrix_table p/1.", []).
datalog(":- matrix_table p/1.  p(0).  p(Y) :- p(X), X < 2, Y is X + 1.", [0, 1, 2]).
datalog(":- matrix_table p/1.  p(f(X)) :- e(X, 2).", [f(1)]).
datalog(":- matrix_table p/1.  p(X) :- n(X), odd(X).  odd(X) :- X mod 2 =:= 1.", [1, 3]).
datalog(":- matrix_table p/1.  p(X) :- n(X), last(X).  last(X) :- \\+ e(X, _).", [3]).
datalog(":- matrix_table p/1.  p(X) :- n(X), any(X).  any(_).", [1, 2, 3]).
datalog(":- matrix_table p/1.  p(0).  p(X) :- q(X).  q(Y) :- p(X), X < 1, Y is X + 1.", [0, 1]).

falls_back(":- matrix_table p/1.\np(X) :- \\+ e(X, 9), n(X).", [1, 2, 3], ['.pl:3', unsafe]).
falls_back(":- matrix_table p/1.\np(X) :- n(X), !.", [1], ['.pl:3', '!']).
falls_back(":- matrix_table p/1.\np(X) :- e(X, Y), tnot(p(Y)).", [2], ['.pl:3', 'p/1 -> p/1']).
falls_back(":- matrix_table p(sum).\np(X) :- n(X).", [6], [aggregates]).
falls_back(":- matrix_table p/1.  :- table q/1.\np(1).  p(Y) :- q(X), e(X, Y).\nq(X) :- p(X).",
           [1, 2, 3], ['q/1', 'table/1']).
falls_back(":- matrix_table p/1.  p(1).  p(Y) :- g(G), call(G, X), e(X, Y).  g(p).", [1, 2, 3],
           [recursive]).

:- begin_tests(datalog).

test(program, [forall(datalog(Text, Expected)), Answers == Expected]) :-
    with_facts(Text, M),
    answers(M, Answers).

test(fall_back, [forall(falls_back(Text, Expected, Parts)), Answers == Expected]) :-
    with_facts(Text, M),
    warnings(( answers(M, Answers), answers(M, Answers) ), [Warning]),
    forall(member(Part, ['p/1 falls back'|Parts]), assertion(sub_atom(Warning, _, _, _, Part))).

test(tabled_answers_follow_the_database_too) :-
    program(":- dynamic n/1.  n(1).  :- matrix_table p/1.  p(Y) :- !, n(X), Y is -X.", M),
    warnings(answers(M, [-1]), [_]),
    assertz(M:n(2)),
    answers(M, [-2, -1]).

test(an_unsafe_variable_has_its_name) :-
    scratch_file(pl,
                 ":- use_module(library(tprism)).\n:- matrix_table p/2.
                  p(X, Loose) :- q(X), \\+ q(Loose).\nq(1).\n", File),
    load_files(unsafe_program:File, []),
    warnings(\+ call(unsafe_program:p, _, _), [Warning]),
    forall(member(Part, ['variable Loose', '.pl:3']), sub_atom(Warning, _, _, _, Part)).

test(an_unknown_input_has_its_line) :-
    with_facts(":- matrix_table p/1.\np(X) :- n(X), nope(X).", M),
    raises(answers(M, _), existence_error(procedure, _), ['nope/1', '.pl:3']),
    assertz(M:nope(2)),
    answers(M, [2]).

test(negation_through_recursion_prints_the_cycle) :-
    with_facts(":- matrix_table p/1, q/1, r/1.\np(X) :- n(X), \\+ q(X).
                q(X) :- r(X).  r(X) :- p(X).", M),
    raises(answers(M, _), domain_error(stratified_program, _),
           ['p/1 -> q/1 -> r/1 -> p/1', '.pl:3']).

test(closure, forall(recursion(Kind, _))) :-
    chain(Kind, 700, M),
    answer_count(M:path(5, _), 695),
    answer_count(M:path(_, 5), 4),
    answer_count(M:path(_, _), 244650),
    assertz(M:edge(700, 1)),
    answer_count(M:path(X, X), 700),
    retract(M:edge(1, 2)),
    answer_count(M:path(_, _), 244650),
    with_output_to(string(Plan), tprism_plan(M:path(_, _))),
    once(sub_string(Plan, _, _, _, "strongly connected")).

test(a_bound_call_computes_only_what_it_needs, forall(recursion(Kind, _))) :-
    chain(Kind, 50000, M),
    assertz(M:(from_ten(Y) :- path(10, Y))),
    with_spare_memory(30_000_000,
                      ( answer_count(M:path(1, _), 49999),
                        answer_count(M:path(_, 49000), 48999),
                        M:path(2, 50000),
                        formula_count(M:from_ten(_), 49990),
                        raises(answer_count(M:path(_, _), _), resource_error(memory), []),
                        answer_count(M:path(3, _), 49997)
                      )).

test(negation_keeps_a_complement) :-
    chain(right, 50000, M),
    matrix_table(M:apart/2),
    assertz(M:(apart(X, Y) :- edge(X, _), edge(Y, _), \+ edge(X, Y))),
    with_spare_memory(30_000_000, answer_count(M:apart(_, _), Count)),
    Count =:= 49999 ^ 2 - 49998.

test(an_enumeration_does_not_see_later_changes, Count == 6) :-
    chain(right, 4, M),
    aggregate_all(count, ( M:path(X, Y), assertz(M:edge(Y, X)), once(M:path(_, _)) ), Count),
    answer_count(M:path(_, _), 16).

test(the_last_answer_leaves_no_choice_point) :-
    chain(right, 2, M),
    M:path(_, _).

test(arguments_may_be_partly_bound_or_constrained) :-
    program(":- matrix_table p/1.  p(X) :- q(X).  q(f(1)).  q(f(2)).  q(g(1)).", M),
    findall(X, M:p(f(X)), [_, _]),
    answer_count(M:p(f(_)), 2),
    dif(Y, f(1)),
    answer_count(M:p(Y), 2),
    \+ M:p(unknown).

test(reloading_takes_effect) :-
    scratch_file(pl, File),
    forall(member(Text-Expected, [ "p(X) :- q(X).  q(1).  q(2).  q(3)."-[1, 2, 3],
                                   "p(X) :- q(X).  q(1).  q(5).  q(3)."-[1, 3, 5],
                                   "p(X) :- p(X) ; q(X), X > 1.  q(1).  q(5).  q(3)."-[3, 5]
                                 ]),
           ( setup_call_cleanup(open(File, write, Out),
                                format(Out, ':- use_module(library(tprism)).  :- matrix_table p/1.
                                             :- dynamic q/1.  ~s', [Text]),
                                close(Out)),
             load_files(reloaded_program:File, []),
             answers(reloaded_program, Expected)
           )).

test(transactions_show_only_while_they_last) :-
    chain(right, 3, M),
    answer_count(M:path(_, _), 3),
    snapshot(( assertz(M:edge(3, 4)), answer_count(M:path(_, _), 6) )),
    answer_count(M:path(_, _), 3).

test(an_input_may_call_a_matrix_predicate) :-
    with_facts(":- dynamic q/1.  :- matrix_table p/1, q/1.
                p(X) :- double(X), n(X).  double(Y) :- q(X), Y is 2 * X.  q(X) :- e(_, X).", M),
    answers(M, []),
    assertz(M:(q(X) :- n(X))),
    answers(M, [2]).

test(threads_see_each_others_facts) :-
    chain(right, 3, M),
    answer_count(M:path(_, _), 3),
    thread_create(( assertz(M:edge(3, 4)), answer_count(M:path(_, _), 6) ), Thread),
    thread_join(Thread),
    answer_count(M:path(_, _), 6).

test(a_long_fixpoint_can_be_interrupted) :-
    program(":- dynamic edge/2.  :- matrix_table odd/2, even/2.
             odd(X, Y) :- edge(X, Y).  odd(X, Y) :- even(X, Z), edge(Z, Y).
             even(X, Y) :- odd(X, Z), edge(Z, Y).
             :- forall(between(1, 40000, X), ( Y is X + 1, assertz(edge(X, Y)) )).", M),
    catch(call_with_time_limit(0.5, answer_count(M:odd(_, _), _)), Error, true),
    assertion(Error == time_limit_exceeded),
    answer_count(M:odd(39990, _), 6).

:- end_tests(datalog).
