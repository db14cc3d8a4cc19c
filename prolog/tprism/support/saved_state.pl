:- module(tprism_saved_state,
          [ kept_with_references/1
          ]).

/** <module> What qsave_program/2 cannot save by itself

A saved state holds neither the engine's blobs nor references to clauses. So the library keeps those
in volatile places, and each part says here how to rebuild its own.
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2]).

:- meta_predicate kept_with_references(:).

%!  restorer(-Stage, -Goal) is nondet.
%
%   A hook. Goal is qualified and has no blob. Those of Stage 1 bring back clauses, those of 2 what
%   refers to clauses, and those of 3 the rest.

:- multifile restorer/2.
:- dynamic kept/2, referring/1.

%!  kept_with_references(:Indicator) is det.
%
%   For a dynamic predicate with references to clauses among its arguments.

kept_with_references(Module:Name/Arity) :-
    volatile(Module:Name/Arity),
    functor(Head, Name, Arity),
    retractall(referring(Module:Head)),
    assertz(referring(Module:Head)).

restorer(2, tprism_saved_state:assert_numbered(Facts)) :-
    setup_call_cleanup(trie_new(Numbers),
                       findall(Module:Numbered,
                               ( referring(Module:Fact),
                                 call(Module:Fact),
                                 map_arguments(numbered(Numbers), Fact, Numbered)
                               ),
                               Facts),
                       trie_destroy(Numbers)).

map_arguments(Map, Term, Mapped) :-
    Term =.. [Name|Arguments],
    maplist(Map, Arguments, Own),
    Mapped =.. [Name|Own].

numbered(Numbers, Argument, Own) :-
    (   blob(Argument, clause)
    ->  \+ clause_property(Argument, erased),
        clause_property(Argument, predicate(Predicate)),
        index_clauses(Numbers, Predicate),
        trie_lookup(Numbers, Argument, Number),
        Own = '$clause'(Predicate, Number)
    ;   Own = Argument
    ).

% Both ways at once: nth_clause/3 takes time in proportion to the number.
index_clauses(Numbers, Module:Name/Arity) :-
    functor(Head, Name, Arity),
    forall(( trie_insert(Numbers, Module:Name/Arity, true),
             nth_clause(Module:Head, Number, Clause)
           ),
           ( trie_insert(Numbers, Clause, Number),
             trie_insert(Numbers, '$clause'(Module:Name/Arity, Number), Clause)
           )).

:- public assert_numbered/1.

assert_numbered(Facts) :-
    setup_call_cleanup(trie_new(Numbers),
                       forall(( member(Module:Numbered, Facts),
                                map_arguments(referred(Numbers), Numbered, Fact)
                              ),
                              assertz(Module:Fact)),
                       trie_destroy(Numbers)).

referred(Numbers, Own, Argument) :-
    (   subsumes_term('$clause'(_, _), Own)
    ->  arg(1, Own, Predicate),
        index_clauses(Numbers, Predicate),
        trie_lookup(Numbers, Own, Argument)
    ;   Argument = Own
    ).

prepare :-
    retractall(kept(_, _)),
    forall(restorer(Stage, Goal), assertz(kept(Stage, Goal))).

%!  restore is det.
%
%   The library's main file calls it, once its other files have been initialised.

:- public restore/0.

restore :-
    forall(( between(1, 3, Stage), retract(kept(Stage, Goal)) ), Goal).

:- initialization(prepare, prepare_state).
