:- module(tprism_parameters,
          [ weight_family/2,
            weights_indicator/2,
            is_weight_family/1,
            clause_keys/2,
            ensure_parameters/2,
            parameter_rows/3
          ]).

/** <module> Learned weights

A predicate's learned weights are a family of scalars in double precision, so models and
checkpoints hold them like any tensor. A clause's key is the clause itself, or `N-Clause` for its
Nth duplicate. An _entry_ is `Key-WrittenWeight`.
*/

:- use_module(library(apply), [foldl/5, include/3, maplist/3]).
:- use_module(library(lists), [append/3]).
:- use_module('../engine').
:- use_module('../tensor/families').

:- dynamic first_weights/2.             % Family, a trie from keys to their written weights

%!  weights_indicator(?Indicator, ?FamilyIndicator) is semidet.

weights_indicator(Indicator, Name/1) :-
    (   atom(Name)
    ->  atom_concat('weights of ', Text, Name),
        catch(term_to_atom(Indicator, Text), error(syntax_error(_), _), fail),
        ground(Indicator)
    ;   var(Name),
        Indicator = Functor/Arity,
        format(atom(Name), 'weights of ~q', [Functor/Arity])
    ).

%!  weight_family(+Predicate, -Family) is semidet.

weight_family(Module:Indicator, Family) :-
    weights_indicator(Indicator, Own),
    family(Module, Own, [], Family),
    !.

%!  is_weight_family(+Family) is semidet.

is_weight_family(Family) :-
    once(family(_, Own, Shape, Family)),
    Shape == [],
    weights_indicator(_, Own).

%!  clause_keys(+ClauseWeightPairs, -Entries) is det.

clause_keys(Pairs, Entries) :-
    setup_call_cleanup(trie_new(Seen), maplist(keyed(Seen), Pairs, Entries), trie_destroy(Seen)).

keyed(Seen, Clause-Weight, Key-Weight) :-
    (   ground(Clause) -> Plain = Clause ; copy_term(Clause, Plain), numbervars(Plain, 0, _) ),
    (   trie_lookup(Seen, Plain, Before)
    ->  Count is Before + 1,
        Key = Count-Plain
    ;   Count = 1,
        Key = Plain
    ),
    trie_update(Seen, Plain, Count).

%!  ensure_parameters(+Predicate, +Entries) is det.
%
%   A weight of 0 gets no parameter, since softplus never comes to it.

ensure_parameters(Module:Indicator, Entries) :-
    weights_indicator(Indicator, Name/1),
    Pattern =.. [Name, _],
    ensure_family(Module, Pattern, [], Family),
    include(lacks_parameter(Family, Name), Entries, New),
    (   New == [] -> true ; add_parameters(Family, Name, New) ).

lacks_parameter(Family, Name, Key-Weight) :-
    Weight \== 0.0,
    Atom =.. [Name, Key],
    \+ member_row(Family, Atom, _).

add_parameters(Family, Name, Entries) :-
    family_table(Family, Old),
    table_rows(Old, Count),
    family_state(Family, [members(Known)|_]),
    findall(1, between(1, Count, _), Weights, Added),
    maplist(entry_weight, Entries, Added),
    weight_parameters(Weights, Table),
    table_assign(Table, 0, Old),
    foldl(new_member(Name), Entries, Members, Count, Total),
    table_set_trainable(Table, 0, Total, true),
    append(Known, Members, All),
    restore_family(Family, Table, [members(All)]).

entry_weight(_-Written, Weight) :-
    (   Written == unit -> Weight = 1 ; Weight = Written ).

new_member(Name, Key-_, Row-Atom, Row, Next) :-
    Atom =.. [Name, Key],
    Next is Row + 1.

%!  parameter_rows(+Family, +Entries, -Rows) is det.
%
%   Rows has -1 for a clause with no parameter. A clause whose written weight has changed since it
%   was last seen starts again from the new one.

parameter_rows(Family, Entries, Rows) :-
    once(family(_, Name/_, _, Family)),
    (   first_weights(Family, First)
    ->  true
    ;   trie_new(First), assertz(first_weights(Family, First))
    ),
    maplist(parameter_row(Family, Name, First), Entries, Rows).

parameter_row(Family, Name, First, Key-Written, Row) :-
    Atom =.. [Name, Key],
    (   Written \== 0.0,
        member_row(Family, Atom, Row)
    ->  (   trie_lookup(First, Key, Before)
        ->  (   Before == Written -> true ; restart(Family, First, Row, Key-Written) )
        ;   trie_insert(First, Key, Written)
        )
    ;   Row = -1
    ).

restart(Family, First, Row, Key-Written) :-
    entry_weight(Key-Written, Weight),
    weight_parameters([Weight], Source),
    family_table(Family, Table),
    table_assign(Table, Row, Source),
    trie_update(First, Key, Written).
