:- module(tprism_templates,
          [ clause_template/5,
            set_templates/3,
            add_templates/3
          ]).

/** <module> Predicates that the engine searches by itself

Most models' clauses hold only words and calls. A ground call then needs no Prolog: its proofs
are its clauses with the head's variables filled in. That is many times faster.
*/

:- use_module(library(apply), [maplist/2]).
:- use_module(library(lists), [member/2]).
:- use_module('../support/engine').

:- dynamic templates/4.                 % Prover, Module:Goal, Closure, Clauses

%!  clause_template(+Number, +Head, +Code, +Items, -Template) is det.
%
%   Template is `none` if the prover's Code does more than call other provers. Binds Code's nodes.

clause_template(Number, Head, Code, Items, Template) :-
    (   only_calls(Code),
        is_list(Items),
        maplist(has_fixed_form, Items),
        term_variables(Head, Variables),
        term_variables(Head-Items, All),
        All == Variables
    ->  Template = clause(Number, Head, Items)
    ;   Template = none
    ).

only_calls((A, B)) :-
    only_calls(A),
    only_calls(B).
only_calls(true).
only_calls(Module:Goal) :-
    (   Goal == true
    ->  true
    ;   subsumes_term(tprism_search:solve_closure(_, _, _), Module:Goal),
        Goal = solve_closure(_, Closure, Closure)
    ).

has_fixed_form(Item) :-
    (   ( Item = tensor(_, Fixed) ; Item = subgoal(_, Fixed) )
    ->  ground(Fixed)
    ;   Item = subgoal(_)
    ->  true
    ;   ground(Item)
    ).

%!  set_templates(+Goal, +Closure, +Templates) is det.
%
%   The engine tries each clause in turn, so Prolog's indexes serve many clauses better.

set_templates(Goal, Closure, Templates) :-
    functor(Closure, Prover, _),
    retractall(templates(Prover, _, _, _)),
    (   length(Templates, Count),
        Count =< 64,
        \+ memberchk(none, Templates)
    ->  assertz(templates(Prover, Goal, Closure, Templates))
    ;   true
    ).

%!  add_templates(+Graph, +Tried, +Closure) is det.
%
%   Hands over those of Closure's predicate and of all that it calls. Tried is a trie.

add_templates(Graph, Tried, Closure) :-
    functor(Closure, Prover, _),
    (   templates(Prover, Goal, General, Clauses),
        trie_insert(Tried, templates(Prover), true)
    ->  forall(( member(clause(_, _, Items), Clauses),
                 member(Item, Items),
                 ( Item = subgoal(Callee) ; Item = subgoal(Callee, _) )
               ),
               add_templates(Graph, Tried, Callee)),
        ignore(graph_add_templates(Graph, Goal, General, Clauses))
    ;   true
    ).
