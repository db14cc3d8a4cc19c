:- module(tprism_templates,
          [ clause_template/5,
            set_templates/3,
            add_templates/3
          ]).

/** <module> Predicates that the engine searches by itself

Most models' clauses hold only words and calls, perhaps behind _guards_: cuts, and arithmetic on
integers. A ground call then needs no Prolog: its proofs are its clauses with their variables filled
in. That is many times faster.
*/

:- use_module(library(apply), [foldl/4, maplist/2]).
:- use_module(library(lists), [member/2]).
:- use_module('../support/engine').

:- dynamic templates/4.                 % Prover, Module:Goal, Closure, Clauses
:- volatile templates/4.

%!  clause_template(+Number, +Head, +Code, +Items, -Template) is det.
%
%   Template is `none` if the prover's Code does more than that. Binds Code's nodes.

clause_template(Number, Head, Code, Items, Template) :-
    (   phrase(guards(Code, before_calls, _), Guards),
        is_list(Items),
        maplist(has_fixed_form, Items),
        term_variables(Head, Given),
        foldl(has_inputs, Guards, Given, Bound),
        term_variables(Bound-Items, All),
        All == Bound
    ->  Template = clause(Number, Head, Guards, Items)
    ;   Template = none
    ).

% The engine runs guards first. Only for is/2 does that come to the same as after a call.
guards((A, B), Place0, Place) -->
    guards(A, Place0, Place1),
    guards(B, Place1, Place).
guards(true, Place, Place) -->
    [].
guards(Module:Goal, Place0, Place) -->
    { nonvar(Goal) },
    (   { Module == tprism_search }
    ->  { Goal = solve_closure(_, Closure, Closure), Place = after_calls }
    ;   { Goal = (A, B) }
    ->  guards((Module:A, Module:B), Place0, Place)
    ;   { Goal == true }
    ->  { Place = Place0 }
    ;   { functor(Goal, Name, Arity),
          (   Name/Arity == (is)/2
          ->  true
          ;   Place0 == before_calls,
              memberchk(Name/Arity, [!/0, (<)/2, (>)/2, (=<)/2, (>=)/2, (=:=)/2, (=\=)/2])
          ),
          Place = Place0
        },
        [Goal]
    ).

has_inputs(Guard, Bound0, Bound) :-
    (   Guard = (Result is Inputs)
    ->  var(Result),
        term_variables(Bound0-Result, Bound),
        Bound \== Bound0
    ;   Inputs-Bound = Guard-Bound0
    ),
    term_variables(Bound0-Inputs, Known),
    Known == Bound0.

% A variable among the indices is taken for a position.
has_fixed_form(Item) :-
    (   ( Item = tensor(_, Indices) ; Item = subgoal(_, Indices) )
    ->  is_list(Indices),
        forall(member(Index, Indices), ( var(Index) ; ground(Index) ))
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
    ->  forall(( member(clause(_, _, _, Items), Clauses),
                 member(Item, Items),
                 ( Item = subgoal(Callee) ; Item = subgoal(Callee, _) )
               ),
               add_templates(Graph, Tried, Callee)),
        ignore(graph_add_templates(Graph, Goal, General, Clauses))
    ;   true
    ).
