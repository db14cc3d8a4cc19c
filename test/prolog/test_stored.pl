:- module(test_stored, []).

% store(engine), add_facts/1 and remove_facts/1.

:- use_module(library(lists)).
:- use_module(library(plunit)).
:- use_module(library(tprism)).
:- use_module(support).

loaded(Extension, Text, Options, Module) :-
    program("", Module),
    scratch_file(Extension, Text, File),
    load_facts(Module:File, Options).

pairs(Module, Pairs) :-
    findall(X-Y, Module:e(X, Y), Found),
    msort(Found, Pairs).

table_text(tsv, "a\tb\nb\tc\n", []).
table_text(tsv, "007\t1\r\n7\t-1\r\n", []).
table_text(tsv, "# edges\n1 2\n3 4", [types([integer, integer])]).
table_text(tsv, "1\t99999999999999999999999\n-4\t+5\n", [types([integer, integer])]).
table_text(csv, "from,to\n\"x, y\",1.5\nz,2\n", [header(true), types([atom, number])]).
table_text(csv, "a;1,5\nb;2\n", [types([atom, number])]).
table_text(tsv, "a\te\tb\nc\te\td\n", [relation_column(2)]).
table_text(pl, "e(f(1), \"text\").  e([], 2.5).", none).

:- begin_tests(stored).

test(the_same_rows_as_clauses, [forall(table_text(Extension, Text, Own)), Stored == Clauses]) :-
    (   Own == none -> Options = []
    ;   memberchk(relation_column(_), Own) -> Options = Own
    ;   Options = [as(e/2)|Own]
    ),
    loaded(Extension, Text, Options, Plain),
    loaded(Extension, Text, [store(engine)|Options], M),
    pairs(Plain, Clauses),
    assertion(Clauses = [_, _]),
    assertion(\+ predicate_property(M:e(_, _), dynamic)),
    pairs(M, Stored).

test(any_mode, Found == [[b, c], [a, c], [c], [yes], []]) :-
    loaded(tsv, "a\tb\na\tc\nc\tc\na\tb\n", [as(e/2), store(engine)], M),
    findall(Sorted,
            ( member(X-Goal, [X-e(a, X), X-e(X, c), X-e(X, X), yes-e(a, b), X-e(f(_), X)]),
              findall(X, M:Goal, All),
              msort(All, Sorted)
            ),
            Found).

test(weights, Weights == [b-0.5, c-0.25]) :-
    loaded(tsv, "a\tb\t0.5\n", [as(e/2), types([atom, atom, weight]), store(engine)], M),
    add_facts(M:[0.25::e(a, c)]),
    findall(Y-W, proof_weight(M:e(a, Y), W), Weights).

test(a_bad_row_adds_nothing, Pairs == [1-2]) :-
    Options = [as(e/2), types([integer, integer]), store(engine)],
    loaded(tsv, "1\t2\n", Options, M),
    scratch_file(tsv, "3\t4\n5\t6\n7\tx\n", File),
    raises(load_facts(M:File, Options), type_error(integer, x), [':3']),
    pairs(M, Pairs).

test(earlier_facts_move_along, Pairs == [a-b, c-d]) :-
    program(":- dynamic e/2.  e(a, b).", M),
    scratch_file(tsv, "c\td\n", File),
    load_facts(M:File, [as(e/2), store(engine)]),
    pairs(M, Pairs).

test(rules_cannot_be_stored, Pairs == [a-a]) :-
    program(":- dynamic e/2.  e(X, X) :- X = a.", M),
    scratch_file(tsv, "c\td\n", File),
    raises(load_facts(M:File, [as(e/2), store(engine)]), permission_error(store, _, _), ['e/2']),
    pairs(M, Pairs).

test(a_list_at_a_time, [forall(member(Store, [clauses, engine])), Pairs == [c-d, f(1)-2]]) :-
    loaded(tsv, "a\tb\n", [as(e/2), store(Store)], M),
    add_facts(M:[e(c, d), e(f(1), 2), e(a, b)]),
    remove_facts(M:[e(a, b), e(never, there)]),
    pairs(M, Pairs).

test(a_bad_list_changes_nothing, [forall(member(Store, [clauses, engine])), Pairs == [a-b]]) :-
    loaded(tsv, "a\tb\n", [as(e/2), store(Store)], M),
    raises(add_facts(M:[e(c, d), e(_, d)]), instantiation_error, []),
    raises(add_facts(M:[e(c, d), atom(x)]), permission_error(_, _, _), ['atom/1']),
    raises(remove_facts(M:[e(a, b), 7]), type_error(callable, 7), []),
    pairs(M, Pairs).

test(an_enumeration_does_not_see_later_changes, Seen == [a, b]) :-
    loaded(tsv, "a\t1\nb\t2\n", [as(e/2), store(engine)], M),
    findall(X, ( M:e(X, _), add_facts(M:[e(c, X)]) ), Found),
    msort(Found, Seen).

test(stored_facts_outlive_the_cache, Pairs == [a-b]) :-
    loaded(tsv, "a\tb\n", [as(e/2), store(engine)], M),
    abolish_all_tables,
    abolish_matrix_tables,
    garbage_collect_atoms,
    pairs(M, Pairs).

:- end_tests(stored).
