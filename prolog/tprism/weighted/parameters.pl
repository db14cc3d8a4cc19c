:- module(tprism_parameters,
          [ weight_family/2,
            weights_indicator/2,
            is_weight_family/1,
            clause_keys/2,
            parameter_rows/5
          ]).

/** <module> Learned weights

A predicate's learned weights are a family of scalars in double precision, so models and
checkpoints hold them like any tensor. A clause's key is the clause itself, or `N-Clause` for its
Nth duplicate. An _entry_ is `Key-WrittenWeight`.
*/

:- use_module(library(apply), [include/3, maplist/3]).
:- use_module(library(lists), [append/3]).
:- use_module('../support/engine').
:- use_module('../support/registry').
:- use_module('../support/tries').
:- use_module('../tensor/families').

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
    (   ground(Pairs),
        sort(1, @<, Pairs, Distinct),
        length(Pairs, Count),
        length(Distinct, Count)
    ->  Entries = Pairs
    ;   setup_call_cleanup(trie_new(Seen), maplist(keyed(Seen), Pairs, Entries), trie_destroy(Seen))
    ).

keyed(Seen, Clause-Weight, Key-Weight) :-
    (   ground(Clause) -> Plain = Clause ; copy_term(Clause, Plain), numbervars(Plain, 0, _) ),
    (   trie_lookup(Seen, Plain, Before)
    ->  Count is Before + 1,
        Key = Count-Plain
    ;   Count = 1,
        Key = Plain
    ),
    trie_update(Seen, Plain, Count).

%!  parameter_rows(+Predicate, +Adds:boolean, +Entries, -Family, -Rows) is det.
%
%   Rows has -1 for a clause with no parameter. With Adds, only those of weight 0 have none, since
%   softplus never comes to it. A clause whose written weight has changed since it was last seen
%   starts again from the new one.

parameter_rows(Module:Indicator, Adds, Entries, Family, Rows) :-
    weights_indicator(Indicator, Name/1),
    Pattern =.. [Name, _],
    ensure_family(Module, Pattern, [], Family),
    (   Adds == true,
        Entries \== [],
        family_size(Family, 0),
        \+ registered(first_weights(Family), _),
        \+ memberchk(_-0.0, Entries)
    ->  add_parameters(Family, Name, Entries),
        first_weight_trie(Family, First),
        defer_items(First, Entries),
        family_size(Family, Count),
        Last is Count - 1,
        findall(Row, between(0, Last, Row), Rows)
    ;   (   Adds == true,
            include(lacks_parameter(Family, Name), Entries, New),
            New \== []
        ->  add_parameters(Family, Name, New)
        ;   true
        ),
        first_weight_trie(Family, First),
        settle_items(First, Key-Written, trie_update(First, Key, Written)),
        maplist(parameter_row(Family, Name, First), Entries, Rows)
    ).

% From keys to their written weights.
first_weight_trie(Family, Trie) :-
    (   registered(first_weights(Family), Known)
    ->  Trie = Known
    ;   trie_new(Trie),
        register(first_weights(Family), Trie)
    ).

lacks_parameter(Family, Name, Key-Weight) :-
    Weight \== 0.0,
    Atom =.. [Name, Key],
    \+ member_row(Family, Atom, _).

add_parameters(Family, Name, Entries) :-
    family_table(Family, Old),
    table_rows(Old, Count),
    family_state(Family, [members(Known)|_]),
    findall(1, between(1, Count, _), Weights, Added),
    new_members(Entries, Name, Count, Total, Members, Added),
    weight_parameters(Weights, Table),
    table_assign(Table, 0, Old),
    table_set_trainable(Table, 0, Total, true),
    append(Known, Members, All),
    restore_family(Family, Table, [members(All)]).

entry_weight(_-Written, Weight) :-
    (   Written == unit -> Weight = 1 ; Weight = Written ).

new_members([], _, Total, Total, [], []).
new_members([Entry|Entries], Name, Row, Total, [Row-Atom|Members], [Weight|Weights]) :-
    Entry = Key-_,
    Atom =.. [Name, Key],
    entry_weight(Entry, Weight),
    succ(Row, Next),
    new_members(Entries, Name, Next, Total, Members, Weights).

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
