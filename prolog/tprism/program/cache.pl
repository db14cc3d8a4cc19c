:- module(tprism_cache,
          [ cache_symbols/1,
            cached/3,
            cache/3,
            uncache/2,
            remembered/3,
            cached_store/4,
            using_cache/1,
            forget_derived/0,
            forget_cache/0,
            forget_module/1,
            note_removal/0,
            pin_symbols/0,
            giving_back_terms/1
          ]).

/** <module> What a thread remembers of the database

Like tables, the cache is private to a thread. It has the one numbering of terms that all modules
and languages share, and two sections. `source` holds what was read from the database, each entry
with the means to check it. `derived` holds all that was compiled or computed from rules, and is
emptied when any of those rules changes. The sections are tries, which no transaction can undo.
*/

:- use_module(library(lists), [member/2]).
:- use_module('../support/engine').
:- use_module('../support/tries').

:- meta_predicate
    remembered(+, -, 0),
    using_cache(0),
    giving_back_terms(0).

section(Section, Trie) :-
    variable(Section, Name),
    (   nb_current(Name, Known)
    ->  Trie = Known
    ;   trie_new(Trie),
        nb_setval(Name, Trie)
    ).

variable(source, '$tprism_source').
variable(derived, '$tprism_derived').

%!  cached(+Section, +Key, -Value) is semidet.
%!  cache(+Section, +Key, +Value) is det.
%!  uncache(+Section, +Key) is det.

cached(Section, Key, Value) :-
    section(Section, Trie),
    trie_get(Trie, Key, Value).

cache(Section, Key, Value) :-
    section(Section, Trie),
    trie_put(Trie, Key, Value).

uncache(Section, Key) :-
    section(Section, Trie),
    trie_remove(Trie, Key).

%!  remembered(+Key, -Value, :Compute) is semidet.
%
%   Value is derived. Compute binds it the first time.

remembered(Key, Value, Compute) :-
    (   cached(derived, Key, Known)
    ->  Value = Known
    ;   once(Compute),
        cache(derived, Key, Value)
    ).

%!  cache_symbols(-Symbols) is det.

cache_symbols(Symbols) :-
    (   nb_current('$tprism_symbols', Known)
    ->  Symbols = Known
    ;   symbols_create(Symbols),
        nb_setval('$tprism_symbols', Symbols)
    ).

%!  cached_store(+Section, +Name, +Arity, -Store) is det.

cached_store(Section, Name, Arity, Store) :-
    (   cached(Section, store(Name), Known)
    ->  Store = Known
    ;   cache_symbols(Symbols),
        store_create(Symbols, Arity, Store),
        cache(Section, store(Name), Store)
    ).

%!  using_cache(:Goal) is semidet.
%
%   Runs Goal once. The stores and symbols that it has in hand stay whole, even if the user's goals
%   that it calls ask for the cache to be forgotten.

using_cache(Goal) :-
    (   is_in_use
    ->  b_getval('$tprism_use', Before),
        b_setval('$tprism_use', nested),
        once(Goal),
        b_setval('$tprism_use', Before)
    ;   (   cached(source, wasteful, true) -> forget_cache ; true ),
        b_setval('$tprism_use', outermost),
        once(Goal),
        b_setval('$tprism_use', none)
    ).

is_in_use :-
    nb_current('$tprism_use', Use),
    Use \== none.

%!  forget_derived is det.
%!  forget_cache is det.
%!  forget_module(+Module) is det.
%
%   The first may be called by the outermost user of the cache, before it has any stores in hand.

forget_derived :-
    (   nb_current('$tprism_use', nested) -> Frees = false ; Frees = true ),
    sig_atomic(drop_section(derived, Frees)).

forget_cache :-
    (   is_in_use
    ->  cache(source, wasteful, true)
    ;   sig_atomic(( drop_section(derived, true), drop_section(source, true), drop_symbols ))
    ).

forget_module(Module) :-
    section(source, Trie),
    findall(Key, ( trie_gen(Trie, Key, _), mentions_module(Key, Module) ), Keys),
    forall(member(Key, Keys), uncache(source, Key)).

mentions_module(Key, Module) :-
    compound(Key),
    arg(1, Key, Inner),
    (   Inner = Module:_ -> true ; mentions_module(Inner, Module) ).

% Stores are cleared, so that their memory does not wait for atom garbage collection.
drop_section(Section, Frees) :-
    variable(Section, Name),
    (   nb_current(Name, Trie)
    ->  nb_delete(Name),
        forall(( Frees == true, trie_gen(Trie, store(_), Store), Store \== '$gone' ),
               store_clear(Store)),
        trie_destroy(Trie)
    ;   true
    ).

drop_symbols :-
    (   is_pinned -> true ; nb_delete('$tprism_symbols') ).

%!  pin_symbols is det.
%
%   Relations that the engine alone holds use these symbols, so new ones would mean a second copy.

pin_symbols :-
    nb_setval('$tprism_pinned', true).

is_pinned :-
    nb_current('$tprism_pinned', true).

%!  note_removal is det.
%
%   Terms keep their numbers, so a cache whose facts come and go is renewed now and then: the
%   more there is to read and compute again, the less often.

note_removal :-
    cache_symbols(Symbols),
    symbols_count(Symbols, Count),
    (   cached(source, needed_symbols, Needed)
    ->  engine_memory(Bytes, _),
        statistics(clauses, Clauses),
        (   Count > 2 * Needed + Clauses // 4 + Bytes // 256, \+ is_pinned
        ->  cache(source, wasteful, true)
        ;   true
        )
    ;   cache(source, needed_symbols, Count)
    ).

%!  giving_back_terms(:Goal) is semidet.
%
%   As using_cache/1. If Goal is stopped while it makes terms without end, their memory is freed.

giving_back_terms(Goal) :-
    cache_symbols(Symbols),
    symbols_count(Symbols, Before),
    catch(using_cache(Goal), Error, ( give_back(Symbols, Before), throw(Error) )).

give_back(Symbols, Before) :-
    symbols_count(Symbols, Count),
    (   Count > Before + 10_000,
        \+ is_in_use
    ->  sig_atomic(( drop_section(derived, true),
                     drop_section(source, true),
                     symbols_truncate(Symbols, Before)
                   ))
    ;   true
    ).
