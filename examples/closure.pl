:- module(closure,
          [ reachable/3
          ]).

/** <module> Transitive closure as a cyclic explanation graph

`closure` needs its own value, so it denotes the least solution of C = min1(E + C E).

    ?- reachable([0-1, 1-2, 2-1], 0, Nodes).
*/

:- use_module(library(tprism)).
:- use_module(library(lists), [member/2, nth0/3]).

tensor_atom(edge, [32,32]).

closure :- operator(min1), paths.

paths :- tensor(edge, [i,k]).
paths :- subgoal(closure, [i,j]), tensor(edge, [j,k]).

%!  reachable(+Edges:pairs, +From, -Nodes) is det.
%
%   Nodes are numbered from 0 to 31.

reachable(Edges, From, Nodes) :-
    set_tensor(edge, facts([X,Y], member(X-Y, Edges))),
    tensor_value(subgoal(closure, [From,k]), Row),
    findall(Node, nth0(Node, Row, 1.0), Nodes).
