:- module(tprism_stored,
          [ stored_relation/3,
            ensure_stored/3,
            change_stored/3,
            stored_weight/3
          ]).

/** <module> Predicates whose facts the engine alone holds

Such a predicate is static, and its one clause enumerates a store. It is a set, and all threads
share it. A second store, with one more column, has the weights of the facts that have one.
*/

:- use_module(library(lists), [append/3]).
:- use_module('../support/engine').
:- use_module('../support/tuples').
:- use_module(cache).
:- use_module(hooks).
:- use_module(predicates).

:- dynamic stored/6.                    % Name, Arity, Module, Reference, Tuples, Weights
:- volatile stored/6.

:- multifile tprism_saved_state:restorer/2.

tprism_saved_state:restorer(1, tprism_update:add_loaded_facts(Module, Name/Arity, Facts, engine)) :-
    stored(Name, Arity, Module, _, _, _),
    stored_relation(Module:Name/Arity, _, Weights),
    volatile(Module:Name/Arity),
    functor(Fact, Name, Arity),
    findall(Item,
            ( call(Module:Fact),
              stored_weight(Weights, Fact, Weight),
              (   Weight == unit -> Item = Fact ; Item = ::(Weight, Fact) )
            ),
            Facts).

%!  stored_relation(+Predicate, -Tuples, -Weights) is semidet.

stored_relation(Module:Name/Arity, Tuples, Weights) :-
    stored(Name, Arity, Module, Reference, Own, OwnWeights),
    !,
    (   \+ is_living(Reference)
    ->  retractall(stored(_, _, _, Reference, _, _)),
        fail
    ;   Tuples-Weights = Own-OwnWeights
    ).

%!  ensure_stored(+Predicate, -Tuples, -Weights) is det.
%
%   Unless Predicate is stored already, it must have no clauses.

ensure_stored(Predicate, Tuples, Weights) :-
    with_mutex(tprism_stored,
               (   stored_relation(Predicate, Tuples, Weights)
               ->  true
               ;   sig_atomic(create_stored(Predicate, Tuples, Weights))
               )).

create_stored(Predicate, Tuples, Weights) :-
    Predicate = Module:Name/Arity,
    predicate_head(Predicate, Module:Head),
    cache_symbols(Symbols),
    pin_symbols,
    Wider is Arity + 1,
    store_create(Symbols, Arity, Tuples),
    store_create(Symbols, Wider, Weights),
    Head =.. [_|Arguments],
    Tuple =.. [t|Arguments],
    assertz(Module:(Head :- tprism_tuples:store_tuple(Tuples, Tuple)), Reference),
    (   predicate_property(Module:Head, dynamic) -> compile_predicates([Predicate]) ; true ),
    on_rollback(dynamic(Predicate)),
    assertz(stored(Name, Arity, Module, Reference, Tuples, Weights)),
    change_signal(tick).

%!  change_stored(+Action, +Source, +Store) is det.
%
%   Action is `add` or `remove`, for all the tuples of the store Source. Other threads see it at
%   once, and a transaction that is discarded undoes it.

change_stored(Action, Source, Store) :-
    sig_atomic(( transfer(Action, Source, Store, Changed),
                 opposite(Action, Undo),
                 (   current_transaction(_)
                 ->  on_rollback(transfer(Undo, Changed, Store, _))
                 ;   store_clear(Changed)
                 )
               )).

transfer(Action, Source, Store, Changed) :-
    store_transfer(Action, Source, Store, Changed),
    change_signal(tick).

opposite(add, remove).
opposite(remove, add).

%!  stored_weight(+Weights, +Fact, -Weight) is nondet.
%
%   Each weight that a stored fact was given, or else `unit`.

stored_weight(Weights, Fact, Weight) :-
    Fact =.. [_|Arguments],
    append(Arguments, [Given], Columns),
    Tuple =.. [t|Columns],
    (   store_tuple(Weights, Tuple) *-> Weight = Given ; Weight = unit ).
