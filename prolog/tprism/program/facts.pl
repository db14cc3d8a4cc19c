:- module(tprism_fact_stores,
          [ facts_store/2,
            refresh_facts/1,
            has_duplicates/1
          ]).

/** <module> A predicate's ground facts as a store, kept current
*/

:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(apply), [partition/4]).
:- use_module(library(lists), [member/2]).
:- use_module(library(solution_sequences), [limit/2]).
:- use_module('../support/engine').
:- use_module(cache).
:- use_module(changes).
:- use_module(predicates).
:- use_module(stored).
:- use_module(versions).

%!  facts_store(+Predicate, -Store) is det.
%
%   It is current after refresh_facts/1.

facts_store(Predicate, Store) :-
    (   own_stored(Predicate, Tuples)
    ->  Store = Tuples
    ;   Predicate = _:_/Arity,
        cached_store(source, facts(Predicate), Arity, Store)
    ).

own_stored(Predicate, Tuples) :-
    stored_relation(Predicate, Tuples, _),
    cache_symbols(Symbols),
    store_has_symbols(Tuples, Symbols).

%!  refresh_facts(+Predicate) is semidet.
%
%   Fails, after note_open_facts/1, if a fact that was taken to be ground is not.

refresh_facts(Predicate) :-
    (   own_stored(Predicate, _)
    ->  true
    ;   facts_store(Predicate, Store),
        (   cached(source, read(Predicate), Before-Earlier) -> true ; Before-Earlier = none-false ),
        changes_since(Predicate, Before, Mark, Changes),
        (   Changes == []
        ->  Duplicates = Earlier
        ;   uncache(source, read(Predicate)),
            take_changes(Changes, Predicate, Store, Earlier, Duplicates)
        ),
        cache(source, read(Predicate), Mark-Duplicates)
    ).

take_changes(unknown, Predicate, Store, _, Duplicates) :-
    (   stored_relation(Predicate, Tuples, _)
    ->  store_copy(Tuples, Store),
        store_size(Store, _, Count)
    ;   fact_goal(Predicate, Fact, Goal),
        catch(store_replace(Store, Fact, Goal, Count, MayHaveLost), error(instantiation_error, _),
              ( note_open_facts(Predicate), fail )),
        (   MayHaveLost == true -> note_removal ; true )
    ),
    expect_facts(Predicate, Count),
    store_size(Store, _, Distinct),
    (   Distinct < Count -> Duplicates = true ; Duplicates = false ).
take_changes([First|Rest], Predicate, Store, Earlier, Duplicates) :-
    rules_version(Predicate, Version),
    findall(Copies-Fact, ( member(Fact, [First|Rest]), copies(Version, Predicate, Fact, Copies) ),
            Counted),
    partition(is_gone, Counted, Gone, Present),
    findall(Fact, member(_-Fact, Present), Added),
    findall(Fact, member(_-Fact, Gone), Removed),
    store_change(Store, Added, Removed),
    (   Removed == [] -> true ; note_removal ),
    (   memberchk(2-_, Present) -> Duplicates = true ; Duplicates = Earlier ).

is_gone(0-_).

% Up to two.
copies(Version, Module:_, Fact, Copies) :-
    (   Version = stored(_) -> Goal = Module:Fact
    ;   Version == facts -> Goal = clause(Module:Fact, true)
    ;   Goal = ( clause(Module:Fact, true, Reference), clause(Written, _, Reference),
                 ground(Written) )
    ),
    aggregate_all(count, limit(2, Goal), Copies).

% A call is quicker than clause/2, where it comes to the same.
fact_goal(Predicate, Fact, Goal) :-
    predicate_head(Predicate, Module:Fact),
    (   has_rules(Predicate)
    ->  Goal = system:(clause(Module:Fact, true), ground(Fact))
    ;   predicate_property(Module:Fact, tabled)
    ->  Goal = system:clause(Module:Fact, true)
    ;   Goal = Module:Fact
    ).

%!  has_duplicates(+Predicate) is semidet.
%
%   Some fact may be there twice, as of the last refresh_facts/1.

has_duplicates(Predicate) :-
    cached(source, read(Predicate), _-true).
