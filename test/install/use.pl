:- module(use, [use/1]).

:- use_module(library(tprism)).

edge(a, b).
edge(b, c).

:- matrix_table path/2.
path(X, Y) :- edge(X, Y).
path(X, Y) :- edge(X, Z), path(Z, Y).

tensor_atom(v(_), [8]).
next(X, _) :- tensor(v(from(X)), [i]), tensor(v, [o,i]).

use(Packs) :-
    module_property(tprism, file(File)),
    sub_atom(File, 0, _, _, Packs),
    answer_count(path(_, _), 3),
    findall(next(X, Y), edge(X, Y), Examples),
    learn(Examples, [label(2), epochs(200)]),
    tensor_top(next(a, _), 1, [b-_]).
