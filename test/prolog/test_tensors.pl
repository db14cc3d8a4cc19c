:- module(test_tensors, []).

:- use_module(library(plunit)).
:- use_module(library(tprism)).
:- use_module(support).

:- begin_tests(tensors).

test(initializers) :-
    program("tensor_atom(z, [3], [init(zeros)]).
             tensor_atom(d, [2]).
             tensor_atom(u, [4000], [init(uniform(2, 3))]).
             tensor_atom(n, [4000], [init(normal(5))]).
             tensor_atom(g, [100,50], [init(glorot)]).", M),
    get_tensor(M:z, [0.0, 0.0, 0.0]),
    get_tensor(M:u, U),
    maplist([Goal, Expected]>>( call(Goal, U, Found), near(Found, Expected, 0.01) ),
            [min_list, max_list], [2, 3]),
    get_tensor(M:n, N),
    aggregate_all(sum(X * X / 4000), member(X, N), Variance),
    near(Variance, 25, 0.1),
    get_tensor(M:g, Rows),
    append(Rows, G),
    max_list(G, Largest),
    near(Largest, 0.2, 0.002).

test(a_listed_family_stacks_in_the_order_of_its_solutions) :-
    program(":- dynamic e/1.  e(c).  e(a).  e(c).  e(7).
             tensor_atom(v(E), []) :- e(E).
             all :- tensor(v, [o]).", M),
    maplist([Key, Value]>>set_tensor(M:v(Key), Value), [a, 7, c], [1, 2, 3]),
    tensor_value(M:all, [3.0, 1.0, 2.0]),
    tensor_top(M:all, 2, [c-3.0, 7-2.0]),
    retract(M:e(a)),
    asserta(M:e(new)),
    set_tensor(M:v(new), 9),
    tensor_top(M:all, 10, [new-9.0, c-3.0, 7-2.0]),
    assertz(M:e(a)),
    tensor_value(M:all, [9.0, 3.0, 2.0, 1.0]).

test(open_keys_take_rows_in_order_of_first_use) :-
    program("tensor_atom(v(_), []).  all :- tensor(v, [o]).", M),
    maplist([Key, Value]>>set_tensor(M:v(Key), Value), [y, 2, x, f(z)], [1, 2, 3, 4]),
    tensor_value(M:all, [1.0, 3.0, 2.0, 4.0]),
    tensor_top(M:all, 2, [f(z)-4.0, x-3.0]),
    set_tensor(M:v(5), 6),
    tensor_value(M:all, [1.0, 3.0, 2.0, 4.0, _, 6.0]),
    raises(get_tensor(M:v(0), _), permission_error(_, _, v(0)), ['v(y)']).

test(a_large_integer_key_costs_one_row_until_it_is_stacked) :-
    program("tensor_atom(v(_), [1000]).", M),
    get_tensor(M:v(123456789012), Row),
    length(Row, 1000),
    raises(get_tensor(M:v, _), resource_error(memory), []),
    get_tensor(M:v(123456789012), Row).

test(figures_1_and_2_of_the_paper) :-
    warnings(program("index_list(v(_),[[i]]).\nindex_list(v,[[o,i]]).\nindex_list(r(_),[[i]]).
                      :-set_index_range(i,256).\n:-set_index_range(o,14951).
                      one(S,R,O):- tensor(v(S),[i]), tensor(v(O),[i]), tensor(r(R),[i]).
                      rel(S,R,O):- tensor(v(S),[i]), tensor(v,[o,i]), tensor(r(R),[i]).", M), _),
    tensor_value(M:one(3, 0, 14950), Score),
    tensor_value(M:rel(3, 0, _), Scores),
    length(Scores, 14951),
    last(Scores, Last),
    near(Last, Score),
    raises(tensor_value(M:rel(14951, 0, _), _), existence_error(tensor, v(14951)), ['14,951']).

test(a_pattern_sets_every_row) :-
    program("tensor_atom(in(_), [2]).  p(K) :- tensor(in(K), [i]).", M),
    set_tensor(M:in(_), [[1,2],[3,4],[5,6]]),
    tensor_value(M:p(2), [5.0, 6.0]),
    raises(tensor_value(M:p(3), _), existence_error(tensor, in(3)), ['3 rows']),
    set_tensor(M:in, [[7,8]]),
    get_tensor(M:in(_), [[7.0, 8.0]]).

test(facts_at_positions) :-
    program("tensor_atom(m, [2,3]).  e(0, 2, 0.5).  e(1, 0, 2).  e(1, 0, 3).", M),
    set_tensor(M:m, facts([X,Y], e(X, Y, _))),
    get_tensor(M:m, [[0.0,0.0,1.0], [1.0,0.0,0.0]]),
    set_tensor(M:m, facts([X,Y], W, e(X, Y, W))),
    get_tensor(M:m, [[0.0,0.0,0.5], [5.0,0.0,0.0]]).

test(constants_have_one_position_in_all_tensors) :-
    program("tensor_atom(m(_), [3,3]).  tensor_atom(start, [3]).
             f(x, y).  g(z, x).  g(y, z).
             p :- tensor(start, [i]), tensor(m(f), [i,j]), tensor(m(g), [j,k]).", M),
    set_tensor(M:m(g), facts([X,Y], g(X, Y))),
    set_tensor(M:m(f), facts([X,Y], f(X, Y))),
    set_tensor(M:start, facts([X], X = x)),
    tensor_top(M:p, 1, [z-1.0]).

test(constants_line_up_with_a_listed_family) :-
    program("tensor_atom(v(E), []) :- member(E, [c, b, a]).  tensor_atom(pick, [3]).
             p :- tensor(pick, [o]), tensor(v, [o]).", M),
    set_tensor(M:v(_), [1, 2, 3]),
    set_tensor(M:pick, facts([X], X = a)),
    tensor_value(M:p, 3.0).

test(facts_for_a_pattern) :-
    program("tensor_atom(bag(_), [2]).  has(d2, w).  has(d1, u).  has(d1, w).", M),
    set_tensor(M:bag(D), facts([W], has(D, W))),
    get_tensor(M:bag(d2), [1.0, 0.0]),
    get_tensor(M:bag(d1), [1.0, 1.0]).

test(a_bad_value_changes_nothing,
     forall(member(Source-Formal, [ [1]-domain_error(matching_shapes, a),
                                    [[1],[2]]-domain_error(matching_shapes, a),
                                    [1,x]-type_error(number, x),
                                    [1,_]-_,
                                    oops-domain_error(tensor_source, oops),
                                    facts([X], X = 2)-domain_error(matching_shapes, a),
                                    facts([X], member(X, [p,q,r]))-domain_error(matching_shapes, a),
                                    file('/no/such.npy')-existence_error(_, _)
                                  ]))) :-
    program("tensor_atom(a, [2]).  :- set_tensor(a, [8,9]).", M),
    raises(set_tensor(M:a, Source), Formal, []),
    get_tensor(M:a, [8.0, 9.0]).

test(statistics_count_tensors) :-
    program("tensor_atom(big, [1000,1000]).  p :- tensor(big, [i,i]).", M),
    tensor_value(M:p, _),
    tprism_statistics(Statistics),
    current_prolog_flag(tprism_device, Device),
    _{device: Device, bytes: Bytes, peak_bytes: Peak} :< Statistics,
    between(4000000, Peak, Bytes).

:- end_tests(tensors).
