:- module(same_generation,
          [ sg/2,
            edge/2
          ]).

/** <module> Same generation: nodes that lie equally far below a common ancestor

    ?- load_facts('tree.tsv', [as(edge/2)]), answer_count(sg(_, _), N).
*/

:- use_module(library(tprism)).

%!  edge(?Parent, ?Child) is nondet.

:- dynamic edge/2.

%!  sg(?X, ?Y) is nondet.

:- matrix_table sg/2.

sg(X, Y) :- edge(P, X), edge(P, Y), X \== Y.
sg(X, Y) :- edge(A, X), sg(A, B), edge(B, Y).
