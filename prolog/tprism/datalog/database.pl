:- module(tprism_database,
          [ database_symbols/2,
            current_definition/3,
            relation_store/4,
            refresh_input/3,
            note_growth/1,
            renew_if_wasteful/1,
            follow_transactions/0,
            cached/3,
            cache/3,
            forget_database/1
          ]).

/** <module> What a thread remembers of a module's relations

Like tables, these are private to a thread. A _database_ is named by its module. It has the
symbols, a store for each relation, and a cache of all that was compiled from rules. A change to
any rule empties the cache, and a change to facts is passed on to their store.
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module('../engine').
:- use_module('../predicates').
:- use_module(definitions).
:- use_module(messages, []).

:- thread_local
    symbols/2,                          % Database, Symbols
    needed_symbols/2,                   % Database, their number when facts were first removed
    last_transaction/1,                 % Number
    wasteful/1,                         % Database
    known_definition/5,                 % Hash, Database, Predicate, Stamps, Definition
    store/4,                            % Hash, Database, Name, Store
    input_state/3,                      % Store, Stamps, Ends
    entry/4.                            % Hash, Database, Key, Value

%!  database_symbols(+Database, -Symbols) is det.

database_symbols(Database, Symbols) :-
    (   symbols(Database, Known)
    ->  Symbols = Known
    ;   symbols_create(Symbols),
        assertz(symbols(Database, Symbols))
    ).

%!  cached(+Database, +Key, -Value) is semidet.
%!  cache(+Database, +Key, +Value) is det.
%
%   Key is ground.

cached(Database, Key, Value) :-
    term_hash(Key, Hash),
    entry(Hash, Database, Key, Found),
    !,
    Value = Found.

cache(Database, Key, Value) :-
    term_hash(Key, Hash),
    retractall(entry(Hash, Database, Key, _)),
    assertz(entry(Hash, Database, Key, Value)).

%!  current_definition(+Database, +Predicate, -Definition) is det.
%
%   As definition/2. If it has changed, all that was derived in the database is forgotten.

current_definition(Database, Predicate, Definition) :-
    term_hash(Predicate, Hash),
    (   known_definition(Hash, Database, Predicate, Stamps, Known)
    ->  true
    ;   Stamps = none
    ),
    (   Stamps \== none,
        definition_stamps(Predicate, Known, Stamps)
    ->  Definition = Known
    ;   definition(Predicate, Definition),
        definition_stamps(Predicate, Definition, Now),
        sig_atomic(( (   ( Stamps == none ; Known =@= Definition )
                     ->  true
                     ;   forget_derived(Database)
                     ),
                     retractall(known_definition(Hash, Database, Predicate, _, _)),
                     assertz(known_definition(Hash, Database, Predicate, Now, Definition))
                   ))
    ).

definition_stamps(Predicate, Definition, Stamps) :-
    (   Definition = answers(Called) -> true ; Called = [Predicate] ),
    maplist(predicate_generation, Called, Generations),
    (   is_matrix_predicate(Predicate) -> Stamps = [matrix|Generations] ; Stamps = Generations ).

predicate_generation(Predicate, Generation) :-
    predicate_head(Predicate, Head),
    generation(Head, Generation).

%!  relation_store(+Database, +Name, +Arity, -Store) is det.

relation_store(Database, Name, Arity, Store) :-
    term_hash(Name, Hash),
    (   store(Hash, Database, Name, Known)
    ->  Store = Known
    ;   database_symbols(Database, Symbols),
        store_create(Symbols, Arity, Store),
        assertz(store(Hash, Database, Name, Store))
    ).

%!  refresh_input(+Database, +Name, -Store) is det.
%
%   Name is `facts(Predicate)`, `answers(Predicate)`, `members(List)` or `range(Low, High)`.

refresh_input(Database, Name, Store) :-
    input_source(Name, Database, Stamps, Tuple, Goal),
    functor(Tuple, _, Arity),
    relation_store(Database, Name, Arity, Store),
    (   input_state(Store, Before, Ends) -> true ; Before-Ends = none-none ),
    (   Before == Stamps
    ->  true
    ;   input_ends(Name, NewEnds),
        retractall(input_state(Store, _, _)),
        (   appended_clauses(Name, Ends, NewEnds, References)
        ->  Name = facts(Module:_),
            store_add(Store, Tuple,
                      lists:(member(Added, References), clause(Module:Tuple, true, Added)))
        ;   store_replace(Store, Tuple, Goal, OnlyAdded),
            (   OnlyAdded == true -> true ; note_growth(Database) )
        ),
        assertz(input_state(Store, Stamps, NewEnds))
    ).

input_source(facts(Predicate), Database, Generation, Tuple, Goal) :-
    predicate_head(Predicate, Module:Tuple),
    generation(Module:Tuple, Generation),
    (   current_definition(Database, Predicate, facts),
        \+ is_matrix_predicate(Predicate)
    ->  Goal = Module:Tuple
    ;   Goal = system:clause(Module:Tuple, true)
    ).
input_source(answers(Predicate), Database, Stamps, Tuple, Module:Tuple) :-
    predicate_head(Predicate, Module:Tuple),
    current_definition(Database, Predicate, Definition),
    definition_stamps(Predicate, Definition, Stamps).
input_source(members(List), _, fixed, t(Value), lists:member(Value, List)).
input_source(range(Low, High), _, fixed, t(Value), system:between(Low, High, Value)).

% The first clause, the last, their number, and how often their files have been loaded.
input_ends(Name, Ends) :-
    (   Name = facts(Predicate),
        predicate_head(Predicate, Head),
        predicate_property(Head, dynamic),
        predicate_property(Head, number_of_clauses(Count)),
        Count > 0,
        nth_clause(Head, 1, First),
        nth_clause(Head, Count, Last)
    ->  findall(Loads, ( source_file(Head, File), source_file_property(File, load_count(Loads)) ),
                AllLoads),
        Ends = ends(First, Last, Count, AllLoads)
    ;   Ends = none
    ).

% If both ends of the old clauses are where they were, none between them has gone.
appended_clauses(facts(Predicate), ends(First, Last, Count, Loads), ends(First, _, Now, Loads),
                 References) :-
    Added is Now - Count,
    between(0, 8, Added),
    predicate_head(Predicate, Head),
    nth_clause(Head, Count, Found),
    Found == Last,
    Next is Count + 1,
    findall(Reference, ( between(Next, Now, Number), nth_clause(Head, Number, Reference) ),
            References).

%!  note_growth(+Database) is det.
%
%   Symbols are never taken back, so a database whose facts come and go is renewed now and then.

note_growth(Database) :-
    database_symbols(Database, Symbols),
    symbols_count(Symbols, Count),
    (   needed_symbols(Database, Needed)
    ->  (   Count > 2 * Needed + 1000 -> assertz(wasteful(Database)) ; true )
    ;   assertz(needed_symbols(Database, Count))
    ).

%!  renew_if_wasteful(+Database) is det.
%
%   To be called when no stores of the database are in hand.

renew_if_wasteful(Database) :-
    (   wasteful(Database) -> forget_database(Database) ; true ).

%!  follow_transactions is det.
%
%   Undoing a transaction undoes these facts, but not the stores that they describe. A mark that
%   is kept both ways shows when that has happened.

follow_transactions :-
    (   nb_current(tprism_transaction, Last),
        \+ last_transaction(Last)
    ->  forget_database(_),
        mark_transaction
    ;   current_transaction(_)
    ->  mark_transaction
    ;   true
    ).

mark_transaction :-
    flag(tprism_transaction, Number, Number + 1),
    nb_setval(tprism_transaction, Number),
    retractall(last_transaction(_)),
    assertz(last_transaction(Number)).

%!  forget_database(?Database) is det.

forget_database(Database) :-
    sig_atomic(( forall(retract(store(_, Database, _, Store)), drop_store(Store)),
                 retractall(entry(_, Database, _, _)),
                 retractall(known_definition(_, Database, _, _, _)),
                 retractall(symbols(Database, _)),
                 retractall(needed_symbols(Database, _)),
                 retractall(wasteful(Database))
               )).

forget_derived(Database) :-
    retractall(entry(_, Database, _, _)),
    forall(( store(Hash, Database, Name, Store), Name \= facts(_) ),
           ( retract(store(Hash, Database, Name, Store)), drop_store(Store) )).

drop_store(Store) :-
    retractall(input_state(Store, _, _)),
    store_clear(Store).
