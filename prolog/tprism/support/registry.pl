:- module(tprism_registry,
          [ registered/2,
            register/2,
            unregister/1,
            registered_key/2
          ]).

/** <module> What all threads know about the engine's tables and feeds

A transaction cannot undo a change to a table, so it must not undo what is known of it either. That
rules out clauses.
*/

:- use_module(tries).

:- dynamic registry/1.
:- volatile registry/1.

create_registry :-
    trie_new(Trie),
    assertz(registry(Trie)).

:- initialization(create_registry, now).

%!  registered(+Key, ?Value) is semidet.
%!  register(+Key, +Value) is det.
%!  unregister(+Key) is det.
%!  registered_key(?Key, ?Value) is nondet.

registered(Key, Value) :-
    registry(Trie),
    !,
    trie_get(Trie, Key, Value).

register(Key, Value) :-
    once(registry(Trie)),
    sig_atomic(trie_put(Trie, Key, Value)).

unregister(Key) :-
    once(registry(Trie)),
    trie_remove(Trie, Key).

registered_key(Key, Value) :-
    once(registry(Trie)),
    trie_gen(Trie, Key, Found),
    Found \== '$gone',
    Value = Found.
