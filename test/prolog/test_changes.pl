:- module(test_changes, []).

% Each language follows each kind of change, and calls helpers as Prolog would.

:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(plunit)).
:- use_module(library(tprism)).
:- use_module(support).

% Every language has a way to list what copy/1 or item/1 holds.
readers(Facts, Module) :-
    format(string(Text),
           "~s
            :- matrix_table copy/1, tabled/1.
            copy(X) :- item(X).
            tabled(X) :- !, copy(X).
            0.5::weighed(X) :- item(X).
            tensor_atom(v(K), [1]) :- item(K).
            stack :- tensor(v, [k, 0]).", [Facts]),
    program(Text, Module).

reader(datalog, X, copy(X)).
reader(fallback, X, tabled(X)).
reader(matrix, X, ( matrix_eval(item/1, Vector), matrix_fact(Vector, X, _) )).
reader(formula, X, formula_holds(( item(X), \+ X = none ))).
reader(weighted, X, proof_weight(weighed(X), _)).
reader(keys, X, ( tensor_top(stack, 99, Pairs), member(X-_, Pairs) )).

all_see(Module, Expected) :-
    forall(reader(Language, X, Goal),
           ( warnings(findall(X, Module:Goal, Found), _),
             msort(Found, Sorted),
             assertion(Language-Sorted == Language-Expected)
           )).

write_text(File, Text) :-
    setup_call_cleanup(open(File, write, Out), write(Out, Text), close(Out)).

in_thread(Goal) :-
    thread_create(Goal, Thread),
    thread_join(Thread).

sorted(Module, X, Goal, Sorted) :-
    findall(X, Module:Goal, Found),
    msort(Found, Sorted).

% With its arguments unbound, each would give other answers, or raise an error.
helper("h(X, Y) :- subtract([a, b], [X], Y).", [a-[b], b-[a]]).
helper("h(X, Y) :- format(atom(Y), '~w!', [X]), n(X).", [a-'a!', b-'b!']).
helper("h(X, Y) :- ( X == a -> Y = 1 ; Y = 2 ), n(X).", [a-1, b-2]).
helper("h(X, Y) :- n(X), !, Y = X.", [a-a, b-b]).
helper("h(X, Y) :- once(n(X)), Y = X.", [a-a, b-b]).
helper("h(X, Y) :- findall(X, n(X), Y), n(X).", [a-[a], b-[b]]).
helper("h(X, Y) :- X \\= b, n(X), Y = X.", [a-a]).
helper("h(X, Y) :- ( var(X) -> Y = free ; Y = bound ), n(X).", [a-bound, b-bound]).

with_helper(Helper, Module) :-
    format(string(Text), "n(a).  n(b).  :- matrix_table p/2.  p(X, Y) :- n(X), h(X, Y).  ~s",
           [Helper]),
    program(Text, Module).

:- begin_tests(changes).

test(a_retract_in_a_snapshot) :-
    readers(":- dynamic item/1.  item(a).  item(b).", M),
    all_see(M, [a, b]),
    snapshot(( retract(M:item(a)), all_see(M, [b]) )),
    all_see(M, [a, b]).

test(a_transaction_that_fails) :-
    readers(":- dynamic item/1.  item(a).", M),
    \+ transaction(( assertz(M:item(b)), all_see(M, [a, b]), fail )),
    all_see(M, [a]).

% The generations after the commit meet those that the transaction had.
test(changes_after_a_commit, forall(between(1, 6, Later))) :-
    readers(":- dynamic item/1.", M),
    transaction(( forall(between(1, 5, X), assertz(M:item(X))), all_see(M, [1, 2, 3, 4, 5]) )),
    Last is 5 + Later,
    forall(between(6, Last, X), assertz(M:item(X))),
    numlist(1, Last, All),
    all_see(M, All).

test(another_threads_commit) :-
    readers(":- dynamic item/1.  item(a).", M),
    all_see(M, [a]),
    in_thread(transaction(( assertz(M:item(b)), retract(M:item(a)) ))),
    all_see(M, [b]).

test(abolishing) :-
    readers(":- dynamic item/1.  item(a).", M),
    all_see(M, [a]),
    abolish(M:item/1),
    assertz(M:item(b)),
    all_see(M, [b]).

test(a_snapshot_straight_after_abolishing) :-
    readers(":- dynamic item/1.  item(a).", M),
    all_see(M, [a]),
    abolish(M:item/1),
    dynamic(M:item/1),
    snapshot(( assertz(M:item(b)), all_see(M, [b]) )),
    assertz(M:item(c)),
    all_see(M, [c]).

test(a_fact_added_and_removed_in_a_snapshot_stays_away) :-
    readers(":- dynamic item/1.  item(a).", M),
    snapshot(( add_facts(M:[item(b)]), remove_facts(M:[item(b)]) )),
    snapshot(( assertz(M:item(c)), all_see(M, [a, c]) )).

test(reloading_and_unloading) :-
    readers(":- multifile item/1.  item(a).", M),
    scratch_file(pl, ":- multifile item/1.  item(b).", File),
    load_files(M:File, []),
    all_see(M, [a, b]),
    write_text(File, ":- multifile item/1.  item(c)."),
    load_files(M:File, []),
    all_see(M, [a, c]),
    unload_file(File),
    all_see(M, [a]).

test(stored_facts) :-
    readers("", M),
    scratch_file(tsv, "a\nb\n", File),
    load_facts(M:File, [as(item/1), store(engine)]),
    all_see(M, [a, b]),
    snapshot(( add_facts(M:[item(c)]), remove_facts(M:[item(a)]), all_see(M, [b, c]) )),
    all_see(M, [a, b]),
    in_thread(remove_facts(M:[item(b)])),
    all_see(M, [a]).

test(a_snapshot_keeps_the_values_of_a_family, After == Before) :-
    readers(":- dynamic item/1.  item(a).  item(b).", M),
    set_tensor(M:v(_), [[1], [2]]),
    tensor_value(M:stack, Before),
    snapshot(( retract(M:item(a)), assertz(M:item(z)), tensor_value(M:stack, _) )),
    tensor_value(M:stack, After).

test(a_query_adds_no_key_to_a_model, Keys == [x, y]) :-
    program("tensor_atom(v(_), [2]).  near(S, _) :- tensor(v(S), [i]), tensor(v, [o, i]).", M),
    learn(M:[near(x, y), near(y, x)], [loss(ce), label(2), progress(false)]),
    catch(tensor_top(M:near(typo, _), 1, _), error(_, _), true),
    tensor_top(M:near(x, _), 9, Pairs),
    sorted(M, Key, member(Key-_, Pairs), Keys).

test(a_written_weight_can_be_replaced, Weights == [0.75]) :-
    program(":- dynamic likes/1.  0.25::likes(tea).", M),
    once(proof_weight(M:likes(tea), 0.25)),
    once(retract(M:(0.25::likes(tea)))),
    assertz(M:(0.75::likes(tea))),
    findall(Weight, proof_weight(M:likes(tea), Weight), Weights).

test(a_helper_gets_prologs_bindings, [forall(helper(Helper, Expected)), Pairs == Expected]) :-
    with_helper(Helper, M),
    sorted(M, X-Y, p(X, Y), Pairs).

test(a_helper_that_reads_a_flag_is_called_again, [Before, After] == [[a-1, b-1], [a-2, b-2]]) :-
    with_helper("h(_, Y) :- get_flag(test_changes, Y).", M),
    set_flag(test_changes, 1),
    sorted(M, X-Y, p(X, Y), Before),
    set_flag(test_changes, 2),
    sorted(M, X-Y, p(X, Y), After).

test(side_effects_keep_prologs_order, Output == "ab") :-
    with_helper("h(X, X) :- write(X).", M),
    warnings(with_output_to(string(Output), sorted(M, X, p(X, _), [a, b])), [Warning]),
    assertion(sub_atom(Warning, _, _, _, 'writes or changes')).

test(an_undefined_answer_stays_undefined) :-
    program(":- table odd/1.  :- matrix_table p/1.  turn(1, 2).  turn(2, 1).
             odd(X) :- turn(X, Y), tnot(odd(Y)).  p(X) :- odd(X).", M),
    warnings(call_delays(M:p(1), Delays), [_]),
    assertion(Delays \== true),
    raises(formula_count(M:odd(_), _), _, ['undefined']).

test(under_tnot, [Before, After] == [[2], []]) :-
    program(":- dynamic seen/1.  :- matrix_table p/1.  seen(1).  p(X) :- seen(X).", M),
    sorted(M, X, ( member(X, [1, 2]), tnot(p(X)) ), Before),
    assertz(M:seen(2)),
    sorted(M, X, ( member(X, [1, 2]), tnot(p(X)) ), After).

test(below_an_incremental_table, Sums == [1, 3, 2]) :-
    program(":- dynamic n/1 as incremental.  :- matrix_table p/1.  :- table total/1 as incremental.
             n(1).  p(X) :- n(X).  total(S) :- aggregate_all(sum(X), p(X), S).", M),
    findall(Sum, ( member(Change, [true, assertz(n(2)), retract(n(1))]), M:Change, M:total(Sum) ),
            Sums).

test(abolish_all_tables_frees_the_results, After == 0) :-
    readers(":- forall(between(1, 999, X), assertz(item(X))).", M),
    answer_count(M:copy(_), 999),
    matrix_table_property(M:copy(_), bytes(Before)),
    assertion(Before > 0),
    abolish_all_tables,
    matrix_table_property(M:copy(_), bytes(After)).

test(weighted_rules_read_datalog, [Once, Every, Apart] == [[c-0.5], [c-1.0], [a, d]]) :-
    program(":- dynamic e/2.  :- matrix_table path/2.  e(a, b).  e(b, c).  e(a, c).
             path(X, Y) :- e(X, Y).  path(X, Y) :- e(X, Z), path(Z, Y).
             0.5::prize(c).  n(a).  n(b).  n(c).  n(d).
             once_only(Y) :- once_each(path(a, Y)), prize(Y).
             every(Y) :- path(a, Y), prize(Y).
             0.5::apart(Y) :- n(Y), \\+ path(a, Y).", M),
    sorted(M, Y-W, proof_weight(once_only(Y), W), Once),
    sorted(M, Y-W, proof_weight(every(Y), W), Every),
    sorted(M, Y, proof_weight(apart(Y), _), Apart),
    assertz(M:e(c, d)),
    sorted(M, Y, proof_weight(apart(Y), _), [a]).

test(a_wrapped_built_in_keeps_its_module) :-
    program(":- dynamic n/1, k/1, j/1.  n(1).  k(1).  j(1).
             clear :- abolish(n/1), abolish(k, 1), transaction(retract(j(1))).", M),
    M:clear,
    forall(member(Head, [n(_), k(_), j(_)]), assertion(\+ clause(M:Head, _))).

test(a_relation_may_have_a_name_that_autoloads, Found == [a-b]) :-
    program("", M),
    add_facts(M:[0.5::subsumes_chk(a, b)]),
    findall(X-Y, proof_weight(M:subsumes_chk(X, Y), 0.5), Found).

:- end_tests(changes).
