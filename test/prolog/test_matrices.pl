:- module(test_matrices, []).

:- use_module(library(plunit)).
:- use_module(library(random)).
:- use_module(library(tprism)).
:- use_module(library(tprism/bmlp)).
:- use_module(support).

facts(Expression, Facts) :-
    matrix_eval(Expression, Matrix),
    findall(X-Y, matrix_fact(Matrix, X, Y), Found),
    msort(Found, Facts),
    matrix_count(Matrix, Count),
    length(Facts, Count).

graph(Module) :-
    program(":- dynamic e/2.  e(a, b).  e(b, c).  f(b, c).  f(c, c).  v(a).", Module).

value(e/2 + f/2, [a-b, b-c, c-c]).
value((e/2) * (f/2), [a-c, b-c]).
value(e/2 * f/2, [a-c, b-c]).
value(e/2 /\ f/2, [b-c]).
value(e/2 - f/2, [a-b]).
value(\+ f/2, [b-b, c-b]).
value(transpose(e/2), [b-a, c-b]).
value(identity + e/2, [a-a, a-b, b-b, b-c, c-c]).
value(closure(e/2), [a-b, a-c, b-c]).
value(reach([a], e/2), [b-b, c-c]).
value(reach(v/1, e/2 + transpose(e/2)), [a-a, b-b, c-c]).
value(reach([], e/2), []).
value(v/1 * e/2, [b-b]).
value(e/2 * [c], [b-b]).

:- begin_tests(matrices).

test(expression, [forall(value(Expression, Expected)), Facts == Expected]) :-
    graph(M),
    facts(M:Expression, Facts).

test(a_matrix_keeps_its_contents_and_domain) :-
    graph(M),
    program("g(c, d).", Other),
    matrix_eval(M:e/2, Matrix),
    assertz(M:e(c, z)),
    facts(Other:(Matrix * (g/2)), [b-d]),
    matrix_eval(\+ (Matrix - Matrix), Full),
    matrix_count(Full, 9),
    with_output_to(string(Text), matrix_print(Matrix)),
    Text == "A matrix over 3 constants, with 2 facts\n  a b c\na 0 1 0\nb 0 0 1\nc 0 0 0\n".

test(closure_methods_agree, forall(member(Edges, [0, 100, 200, 3000]))) :-
    set_random(seed(Edges)),
    program(":- dynamic e/2.", M),
    forall(between(1, Edges, _), ( X is random(150), Y is random(150), assertz(M:e(X, Y)) )),
    facts(M:closure(e/2), Facts),
    facts(M:closure(e/2, rms), Facts),
    facts(M:closure(e/2, inverse), Facts).

test(the_inverse_is_exact_on_a_long_chain) :-
    program(":- dynamic e/2.  :- forall(between(2, 2000, Y), ( X is Y - 1, assertz(e(X, Y)) )).",
            M),
    matrix_eval(M:closure(e/2, inverse), Closure),
    matrix_count(Closure, 1999000),
    matrix_eval(M:(Closure - closure(e/2)), Extra),
    matrix_count(Extra, 0),
    forall(between(2001, 5000, Y), assertz(M:e(0, Y))),
    raises(matrix_eval(M:closure(e/2, inverse), _), representation_error(_), ['4096']).

test(bad_expression, forall(member(Expression-Formal,
                                   [ nope/2-existence_error(procedure, _), e/3-type_error(_, 3),
                                     (e/2 + v/1)-domain_error(matching_shapes, _),
                                     closure(e/2, magic)-domain_error(closure_method, magic),
                                     sqrt(e/2)-type_error(matrix_expression, _),
                                     _-instantiation_error
                                   ]))) :-
    graph(M),
    raises(matrix_eval(M:Expression, _), Formal, []).

test(bmlp) :-
    scratch_file(pl, "node(a). node(b). node(c). node(d).\nedge(a, b). edge(b, c). edge(c, x).\n",
                 File),
    init('./temp'),
    compile(File, db(edge, [node, node], _), Edges),
    rms(Edges, Paths, [output_name=path]),
    lm_to_facts(Paths, [path(a, b), path(a, c), path(b, c)]),
    lm_select([b], Edges, Start),
    smp((Start, Edges), Reached, [output_name=r]),
    lm_to_facts(Reached, [r(c)]),
    mul((Edges, Edges), Two),
    transpose(Two, Back),
    add((Two, Back), Both),
    addI(Both, Reflexive),
    negate(Reflexive, Rest),
    with_output_to(string(Text), lm_print(Rest)),
    Text == "edge (4x4):\n  a b c d\na 0 1 0 1\nb 1 0 1 1\nc 0 1 0 1\nd 1 1 1 0\n".

test(bmlp_terms_and_rows) :-
    scratch_file(pl, "node(a). node(b). node(c).\nlink(a, b). link(b, c).\n", File),
    compile(File, db(absent, [node, node], _), Empty),
    lm_to_facts(Empty, []),
    compile(File, db(link, [node, node], _), Links),
    assertion(Links = matrix([link, 1], [node, node], [3, 3], _)),
    program("", M),
    lm_consult(M:Links),
    findall(Row-Bits, call(M:link1, Row, Bits), Rows),
    assertion(Rows == [0-2, 1-4, 2-0]),
    lm_unload(M:Links),
    assertion(\+ catch(call(M:link1, _, _), error(existence_error(_, _), _), fail)).

:- end_tests(matrices).
