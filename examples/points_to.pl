:- module(points_to,
          [ analyse/1,
            points_to/2,
            may_alias/2
          ]).

/** <module> Andersen's points-to analysis, with fields

The two relations are mutually and non-linearly recursive, and one has three columns.

    ?- analyse([a = new(o1), b = new(o2), a^f = b, c = a, d = c^f]), points_to(d, Object).
*/

:- use_module(library(tprism)).
:- use_module(library(apply), [maplist/2]).

:- dynamic allocates/2, assigns/2, loads/3, stores/3.

%!  points_to(?Variable, ?Object) is nondet.
%!  may_alias(?Variable, ?Other) is nondet.

:- matrix_table points_to/2, field_points_to/3, may_alias/2.

points_to(V, O) :- allocates(V, O).
points_to(V, O) :- assigns(V, From), points_to(From, O).
points_to(V, O) :- loads(V, Base, F), points_to(Base, B), field_points_to(B, F, O).

field_points_to(B, F, O) :- stores(Base, F, From), points_to(Base, B), points_to(From, O).

may_alias(V, W) :- points_to(V, O), points_to(W, O), V \== W.

%!  analyse(+Statements) is det.
%
%   Adds statements to the program. `Base^Field` is a field.

analyse(Statements) :-
    maplist(add_statement, Statements).

add_statement(Base^Field = From) => assertz(stores(Base, Field, From)).
add_statement(V = new(Object)) => assertz(allocates(V, Object)).
add_statement(V = Base^Field) => assertz(loads(V, Base, Field)).
add_statement(V = From) => assertz(assigns(V, From)).
