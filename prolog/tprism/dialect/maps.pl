:- module(tprism_maps,
          [ maplist_func/2, maplist_func/3, maplist_func/4, maplist_math/3, maplist_math/4,
            reducelist/7, reducelist_func/4, reducelist_math/4, custom_sort/3, custom_sort/5
          ]).

/** <module> PRISM's maps and folds

A body is like that of a clause: each step has new variables, and takes its first solution.
*/

:- use_module(library(apply), [foldl/4, maplist/2, maplist/3, maplist/4]).
:- use_module(library(sort), [predsort/3]).

:- meta_predicate
    maplist_func(1, ?), maplist_func(2, ?, ?), maplist_func(3, ?, ?, ?),
    reducelist(?, ?, ?, 0, +, +, -), reducelist_func(3, +, +, -),
    custom_sort(2, +, -), custom_sort(?, ?, 0, +, -).

:- public map/3.

% PRISM's maplist/3,5,7. No body is a list, so maplist(Closure, Xs, Ys) can keep its meaning here.
map(Module:Body, Patterns, Lists) :-
    (   ( var(Body) ; is_list(Body) ), Patterns = [Closure], Lists = [Other]
    ->  maplist(Module:Closure, Body, Other)
    ;   Step =.. [maplist, step(Patterns, Module:Body)|Lists],
        once(Step)
    ).

step(Patterns, Body, X) :- once_with(Patterns, Body, [X]).
step(Patterns, Body, X, Y) :- once_with(Patterns, Body, [X, Y]).
step(Patterns, Body, X, Y, Z) :- once_with(Patterns, Body, [X, Y, Z]).

once_with(Patterns, Body, Values) :-
    copy_term(Patterns-Body, Values-Goal),
    once(Goal).

%!  maplist_func(:Name, ?Xs) is semidet.
%!  maplist_func(:Name, ?Xs, ?Ys) is semidet.
%!  maplist_func(:Name, ?Xs, ?Ys, ?Zs) is semidet.
%!  maplist_math(+Function, +Xs, -Ys) is det.
%!  maplist_math(+Function, +Xs, +Ys, -Zs) is semidet.

maplist_func(Name, Xs) :- once(maplist(Name, Xs)).
maplist_func(Name, Xs, Ys) :- once(maplist(Name, Xs, Ys)).
maplist_func(Name, Xs, Ys, Zs) :- once(maplist(Name, Xs, Ys, Zs)).
maplist_math(Function, Xs, Ys) :- maplist(applied(Function), Xs, Ys).
maplist_math(Function, Xs, Ys, Zs) :- maplist(applied(Function), Xs, Ys, Zs).

applied(Function, X, Y) :- Expression =.. [Function, X], Y is Expression.
applied(Function, X, Y, Z) :- Expression =.. [Function, X, Y], Z is Expression.

%!  reducelist(?Before, ?X, ?After, :Body, +List, +First, -Last) is semidet.
%!  reducelist_func(:Name, +List, +First, -Last) is semidet.
%!  reducelist_math(+Function, +List, +First, -Last) is det.

reducelist(Before, X, After, Body, List, First, Last) :-
    foldl(step([X, Before, After], Body), List, First, Last).

reducelist_func(Name, List, First, Last) :-
    reducelist(Before, X, After, call(Name, Before, X, After), List, First, Last).

reducelist_math(Function, List, First, Last) :-
    reducelist_func(applied(Function), List, First, Last).

%!  custom_sort(:Precedes, +List, -Sorted) is det.
%!  custom_sort(?A, ?B, :Body, +List, -Sorted) is det.
%
%   Elements of which neither precedes the other keep their order.

custom_sort(Precedes, List, Sorted) :-
    custom_sort(A, B, call(Precedes, A, B), List, Sorted).

custom_sort(A, B, Body, List, Sorted) :-
    predsort(order([A, B], Body), List, Sorted).

order(Patterns, Body, Order, Earlier, Later) :-
    (   \+ \+ once_with(Patterns, Body, [Later, Earlier]) -> Order = (>) ; Order = (<) ).
