:- module(tprism_words,
          [ tensor/2,
            vector/2,
            matrix/2,
            prob_tensor/2,
            operator/1,
            subgoal/2,
            keep/1,
            index_range/2,
            reduce_by/2
          ]).

/** <module> The words of a tensor clause

The search gives these goals their meaning. Called as plain Prolog they are simply true.
*/

%!  tensor(+Atom, +Indices:list) is det.
%!  vector(+Atom, +Indices:list) is det.
%!  matrix(+Atom, +Indices:list) is det.
%
%   A factor of the clause's product. An index that occurs once in the body is free, and one that
%   occurs more often is summed. An integer picks that position, from 0. A sum such as `2*x+d-1`
%   reads that position, or 0 outside the axis. `r(Index, From, To)` reads a slice.

tensor(_, _).
vector(_, _).
matrix(_, _).

%!  prob_tensor(+Atom, +Indices:list) is det.
%
%   A factor: the softmax of `tensor(Atom, Indices)`.

prob_tensor(_, _).

%!  operator(+F) is det.
%
%   Applies F to the clause's product. `operator(f), operator(g)` is f(g(x)).

operator(_).

%!  subgoal(+Goal, +Indices:list) is det.
%
%   Goal's value as a factor, with its axes renamed by position.

subgoal(_, _).

%!  keep(+Indices:list) is det.
%
%   Indices stay free although they are repeated.

keep(_).

%!  index_range(+Index, +Size:positive_integer) is det.
%
%   Index runs from 0 to below Size. This does not count as an occurrence.

index_range(_, _).

%!  reduce_by(+Op, +Indices:list) is det.
%
%   Indices, which would be free, are reduced by `sum`, `max`, `min`, `mean` or `logsumexp`. That
%   comes after the product and before the operators, and the last such word comes first.

reduce_by(_, _).
