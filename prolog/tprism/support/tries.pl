:- module(tprism_tries,
          [ trie_get/3,
            trie_put/3,
            trie_remove/2,
            defer_items/2,
            settle_items/3
          ]).

/** <module> Tries as maps, which no transaction can undo
*/

:- use_module(library(lists), [member/2]).

:- meta_predicate settle_items(+, ?, 0).

%!  trie_get(+Trie, +Key, ?Value) is semidet.
%!  trie_put(+Trie, +Key, +Value) is det.
%!  trie_remove(+Trie, +Key) is det.
%
%   In SWI-Prolog 9.0, replacing one compound value by another frees the new one's atoms, and
%   deleting a key is unsafe. So an old value first gives way to an atom.

trie_get(Trie, Key, Value) :-
    trie_lookup(Trie, Key, Found),
    Found \== '$gone',
    Value = Found.

trie_put(Trie, Key, Value) :-
    trie_update(Trie, Key, '$gone'),
    trie_update(Trie, Key, Value).

trie_remove(Trie, Key) :-
    (   trie_lookup(Trie, Key, _) -> trie_update(Trie, Key, '$gone') ; true ).

%!  defer_items(+Trie, +Items:list) is det.
%
%   Many tries are never read, and keeping a list costs a fraction of indexing it. The list waits in
%   the trie itself, so it is freed with the trie.

defer_items(Trie, Items) :-
    (   Items == [] -> true ; trie_insert(Trie, '$waiting', Items) ).

%!  settle_items(+Trie, ?Item, :Insert) is det.
%
%   Calls Insert for each Item that still waits. It must come before any other use of Trie.

settle_items(Trie, Item, Insert) :-
    (   trie_lookup(Trie, '$settled', _)
    ->  true
    ;   with_mutex(tprism_deferred, sig_atomic(insert_waiting(Trie, Item, Insert)))
    ).

insert_waiting(Trie, Item, Insert) :-
    (   trie_lookup(Trie, '$waiting', Items)
    ->  forall(member(Item, Items), Insert),
        trie_update(Trie, '$waiting', [])
    ;   true
    ),
    trie_update(Trie, '$settled', true).
