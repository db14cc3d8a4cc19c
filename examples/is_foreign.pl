:- module(is_foreign,
          [ load_places/1,
            hasPlace/2,
            indirectlyPartOf/2,
            isForeign/2
          ]).

/** <module> The BMLP paper's program on FB15k-237

A place is foreign to a region unless it, or a place that contains it, adjoins the region. Nearly
all pairs are, so the answers are kept as a complement.

    ?- load_places('data/fb15k-237'), answer_count(isForeign(_, _), N).
*/

:- use_module(library(tprism)).
:- use_module(library(lists), [member/2]).
:- use_module(knowledge_graph).

:- dynamic location/1, contains/2, adjoins/2.

%!  hasPlace(?Region, ?Place) is nondet.
%!  indirectlyPartOf(?Place, ?Region) is nondet.
%!  isForeign(?Place, ?Region) is nondet.

:- matrix_table hasPlace/2, indirectlyPartOf/2, isForeign/2.

hasPlace(X, Y) :- contains(X, Y).
hasPlace(X, Y) :- contains(X, Z), hasPlace(Z, Y).

indirectlyPartOf(X, Y) :- adjoins(X, Y) ; adjoins(Y, X).
indirectlyPartOf(X, Y) :- hasPlace(Z, X), indirectlyPartOf(Z, Y).

isForeign(X, Y) :- location(X), location(Y), \+ indirectlyPartOf(X, Y).

%!  load_places(+Folder) is det.
%
%   Every entity counts as a location.

load_places(Folder) :-
    load_graph(Folder),
    forall(member(Head, [location(_), contains(_, _), adjoins(_, _)]), retractall(Head)),
    forall(entity(Entity), assertz(location(Entity))),
    forall(( relation(Relation, X, Y, Fact), triple(_, X, Relation, Y) ), assertz(Fact)).

relation('/location/location/contains', X, Y, contains(X, Y)).
relation('/location/location/adjoin_s./location/adjoining_relationship/adjoins', X, Y,
         adjoins(X, Y)).
