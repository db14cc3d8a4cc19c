:- module(test_dialect, []).

:- use_module(library(plunit)).
:- use_module(prism_support).
:- use_module(support).

gives("foreach(X in 1..4, ac(R, 0), R^1 is R^0 + X)", 10).
gives("foreach(X in [a,b], Y in 1..2, ac1(R, []), R^0 = [X-Y|R^1])", [a-1, a-2, b-1, b-2]).
gives("foreach(X in 1..5, X mod 2 =:= 1, [Y], ac(R, 0), (Y is X * X, R^1 is R^0 + Y))", 35).
gives("R @= [X-Y : X in 1..3, Y in 1..2, X > Y]", [2-1, 3-1, 3-2]).
gives("maplist(X, Y, Y is 2 * X, [1,2,3], R)", [2,4,6]).
gives("maplist(X, Y, Z, Z is X + Y, [1,2], [10,20], R)", [11,22]).
gives("( maplist(X, X > 0, [1,-2]) -> R = yes ; R = no )", no).
gives("reducelist(A, X, B, B is A + X, [1,2,3], 0, R)", 6).
gives("( not member(1, [2]) -> R = yes ; R = no )", yes).
gives("parse_atom('f(1, a)', R)", f(1, a)).
gives("nth(2, [a,b,c], R)", b).
gives("random_select([a,b], [0,1], R)", b).
gives("avglist([1,2,6], R)", 3.0).
gives("R = \"ab\"", [97, 98]).

:- begin_tests(dialect).

test(helpers, [forall(gives(Body, Expected)), Found == Expected]) :-
    format(string(Text), 'result(R) :- ~w.', [Body]),
    psm(Text, M),
    once(M:result(Found)).

test(queries_run_after_the_load, Found == [1, 2]) :-
    psm(":- dynamic seen/1. :- findall(X, p(X), Xs), assert(seen(Xs)). p(1). q. p(2).", M),
    M:seen(Found).

test(include_and_data_files, Found == [a(1), a(2)]-[csvrow([x, 1])]) :-
    scratch_file(dat, "a(1). a(2).", Clauses),
    scratch_file(csv, "x,1\n", Table),
    format(string(Inner), 'data(A-B) :- load_clauses(~q, A), load_csv(~q, B).', [Clauses, Table]),
    scratch_file(psm, Inner, File),
    file_base_name(File, Name),
    format(string(Outer), ':- include(~q).', [Name]),
    psm(Outer, M),
    M:data(Found).

test(nothing_leaks) :-
    psm("p(L) :- foreach(X in 1..2, X > 0), maplist(X, Y, Y = X, [1], L), not fail.", _),
    program("q(L) :- maplist(succ, [1], L).", M),
    M:q([2]),
    assertion(\+ current_op(_, _, M:(not))),
    assertion(\+ current_predicate(M:msw/2)).

test(loading_again_replaces_the_program) :-
    psm("values(c, [h, t]). old. :- set_sw(c, [1, 0]).", M),
    scratch_file(psm, "values(c, [h, t]). p :- msw(c, h).", File),
    M:prism(File),
    assertion(\+ current_predicate(M:old/0)),
    M:prob(p, 0.5).

test(an_unreadable_program_leaves_the_last) :-
    psm("kept.", M),
    scratch_file(psm, "p(.", File),
    raises(M:prism(File), syntax_error(_), [File]),
    M:kept.

test(a_built_in_that_we_lack) :-
    raises(( psm("\np :- fd_min(_, _).", M), M:p ), existence_error(_, _), [fd_min, '.psm:2']).

test(a_plain_file_may_import_the_library) :-
    program(":- use_module(library(tprism/prism)).
             values(c, [h, t]).
             two :- msw(c, h), msw(c, h).", M),
    M:prob(two, 0.25).

:- end_tests(dialect).
