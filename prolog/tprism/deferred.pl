:- module(tprism_deferred,
          [ defer_items/2,
            settle_items/3
          ]).

/** <module> Tries that are filled when they are first read

Many are never read, and keeping a list costs a fraction of indexing it. The list waits in the trie
itself, so it is freed with the trie, and no transaction can part them.
*/

:- use_module(library(lists), [member/2]).

:- meta_predicate settle_items(+, ?, 0).

%!  defer_items(+Trie, +Items:list) is det.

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
