:- module(tprism_update,
          [ add_facts/1,
            remove_facts/1,
            add_loaded_facts/4,
            store_in_engine/2,
            check_can_add/2
          ]).

/** <module> Adding and removing many facts, all or none
*/

:- use_module(library(apply), [maplist/2, maplist/3, partition/4]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(pairs), [group_pairs_by_key/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/settings').
:- use_module(cache).
:- use_module(hooks).
:- use_module(predicates).
:- use_module(stored).
:- use_module(versions).
:- use_module(weights).

:- meta_predicate
    add_facts(:),
    remove_facts(:).

%!  add_facts(:Facts:list) is det.
%
%   Adds ground facts, or `Weight::Fact`, to predicates that are dynamic or that load_facts/2 has
%   stored in the engine. It is as assertz/1 for the first, while the second are sets.

add_facts(Module:Facts) :-
    fact_groups(Facts, Module, Groups),
    apply_settings,
    maplist(check_group, Groups),
    change_groups(Groups, add).

%!  remove_facts(:Facts:list) is det.
%
%   Removes every copy of each ground fact, whatever its weight. One that is absent is passed over.

remove_facts(Module:Facts) :-
    fact_groups(Facts, Module, Groups),
    apply_settings,
    maplist(check_group, Groups),
    change_groups(Groups, remove).

% Groups holds Predicate-Items, in the order of each predicate's facts.
fact_groups(Facts, Module, Groups) :-
    must_be(list, Facts),
    maplist(keyed_item(Module), Facts, Pairs),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups).

keyed_item(Outer, Qualified, (Home:Name/Arity)-Item) :-
    strip_module(Outer:Qualified, Between, Term),
    must_be(callable, Term),
    (   Term = (Written::Inner)
    ->  checked_weight(Written, [clause(Term)], Weight),
        strip_module(Between:Inner, Module, Fact),
        must_be(callable, Fact),
        Item = (Weight::Fact)
    ;   Module-Fact-Item = Between-Term-Term
    ),
    (   ground(Fact) -> true ; raise(instantiation_error, not_a_fact, [clause(Fact)]) ),
    functor(Fact, Name, Arity),
    (   current_predicate(Module:Name/Arity),
        predicate_property(Module:Fact, imported_from(Other)),
        goal_predicate(Module, Fact, _),
        Other \== user
    ->  Home = Other
    ;   Home = Module
    ).

check_group((Module:Indicator)-_) :-
    check_can_add(Module, Indicator).

%!  add_loaded_facts(+Module, ?Indicator, +Facts, +Store) is det.
%
%   Facts holds `Fact` or `Weight::Fact`. Indicator is given if they are all of that predicate.
%   Store is `clauses` or `engine`.

add_loaded_facts(Module, Indicator, Facts, Store) :-
    (   nonvar(Indicator)
    ->  Groups = [(Module:Indicator)-Facts]
    ;   maplist(loaded_item(Module), Facts, Pairs),
        keysort(Pairs, Sorted),
        group_pairs_by_key(Sorted, Groups)
    ),
    maplist(check_group, Groups),
    (   Store == engine
    ->  forall(member(Predicate-_, Groups), check_can_store(Predicate)),
        forall(member(Predicate-_, Groups), move_to_engine(Predicate, _))
    ;   true
    ),
    change_groups(Groups, add).

loaded_item(Module, Item, (Module:Name/Arity)-Item) :-
    plain_fact(Item, Fact),
    functor(Fact, Name, Arity).

plain_fact(Item, Fact) :-
    (   Item = (_::Fact) -> true ; Fact = Item ).

%!  check_can_add(+Module, +Indicator) is det.
%
%   A row must never be read as a rule, a directive or a clause for another module.

check_can_add(Module, Name/Arity) :-
    functor(Head, Name, Arity),
    (   (   memberchk(Name, [:-, :, ::, =>, ?=>, -->])
        ;   current_predicate(Module:Name/Arity),
            \+ predicate_property(Module:Head, dynamic),
            \+ predicate_property(Module:Head, imported_from(_)),
            \+ stored_relation(Module:Name/Arity, _, _)
        ;   predicate_property(system:Head, iso)
        )
    ->  raise(permission_error(modify, static_procedure, Module:Name/Arity), not_dynamic)
    ;   true
    ).

change_groups(Groups, Action) :-
    partition(is_stored_group, Groups, Stored, Dynamic),
    forall(( Action == add, member(Predicate-_, Dynamic) ), dynamic(Predicate)),
    Change = ( maplist(change_clauses(Action), Dynamic),
               using_cache(maplist(change_tuples(Action), Stored))
             ),
    (   Action == add -> transaction(Change) ; removing_transaction(Change) ).

is_stored_group(Predicate-_) :-
    stored_relation(Predicate, _, _).

change_clauses(add, (Module:_)-Items) :-
    assert_all(Items, Module).
change_clauses(remove, (Module:_)-Items) :-
    forall(( member(Item, Items),
             plain_fact(Item, Fact),
             is_defined(Module:Fact),
             clause(Module:Fact, true, Reference),
             clause(Written, _, Reference),
             ground(Written)
           ),
           erase(Reference)).

assert_all([], _).
assert_all([Item|Facts], Module) :-
    (   Item = (Weight::Fact) -> assert_weighted(Module, Weight, Fact, _) ; assertz(Module:Item) ),
    assert_all(Facts, Module).

change_tuples(Action, Predicate-Items) :-
    stored_relation(Predicate, Tuples, Weights),
    maplist(plain_fact, Items, Facts),
    findall(Tuple, ( member(Item, Items), weight_tuple(Action, Weights, Item, Tuple) ), Weighted),
    change_store(Action, Facts, Tuples),
    change_store(Action, Weighted, Weights).

weight_tuple(Action, Weights, Item, Tuple) :-
    (   Action == add
    ->  Item = (Weight::Fact)
    ;   \+ store_size(Weights, _, 0),
        plain_fact(Item, Fact),
        stored_weight(Weights, Fact, Weight)
    ),
    number(Weight),
    Fact =.. [_|Arguments],
    append(Arguments, [Weight], Columns),
    Tuple =.. [t|Columns].

change_store(_, [], _) :-
    !.
change_store(Action, Tuples, Store) :-
    store_size(Store, Arity, _),
    cache_symbols(Symbols),
    store_create(Symbols, Arity, Source),
    store_change(Source, Tuples, []),
    change_stored(Action, Source, Store),
    store_clear(Source).

%!  store_in_engine(+Predicate, +Source) is det.
%
%   Adds the tuples of the store Source to Predicate, which the engine holds from now on.

store_in_engine(Predicate, Source) :-
    check_can_store(Predicate),
    move_to_engine(Predicate, Tuples),
    change_stored(add, Source, Tuples).

check_can_store(Predicate) :-
    predicate_head(Predicate, Head),
    (   has_own_clauses(Predicate),
        (   predicate_property(Head, tabled)
        ;   predicate_property(Head, thread_local)
        ;   once(rule_clause(Predicate, _, _, _))
        )
    ->  raise(permission_error(store, procedure, Predicate), not_only_facts)
    ;   true
    ).

has_own_clauses(Predicate) :-
    \+ stored_relation(Predicate, _, _),
    predicate_head(Predicate, Module:Head),
    has_own(Module, Head),
    \+ predicate_property(Module:Head, imported_from(_)).

% The facts that a dynamic predicate has go with it.
move_to_engine(Predicate, Tuples) :-
    (   has_own_clauses(Predicate)
    ->  findall(Item,
                ( weighted_fact(Predicate, Fact, Weight),
                  ( Weight == unit -> Item = Fact ; Item = (Weight::Fact) )
                ),
                Items),
        predicate_head(Predicate, Head),
        sig_atomic(( retractall(Head),
                     ensure_stored(Predicate, Tuples, _),
                     change_tuples(add, Predicate-Items)
                   ))
    ;   ensure_stored(Predicate, Tuples, _)
    ).
