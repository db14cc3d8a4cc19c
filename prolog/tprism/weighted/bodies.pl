:- module(tprism_bodies,
          [ body_ways/4,
            predicate_rules/2,
            rule_predicates/2
          ]).

/** <module> The bodies of weighted rules

A _way_ is a body with no disjunction: a list of `pos(Predicate, Arguments)`,
`absent(Predicate, Arguments)`, `different(A, B)` and `test(Goal)`. Their order has no meaning,
since a rule runs in any mode.
*/

:- use_module(library(lists), [member/2]).
:- use_module(library(solution_sequences), [limit/2]).
:- use_module('../errors').
:- use_module('../predicates').
:- use_module('../datalog/clauses', [built_in/2]).
:- use_module('../tensor/compile', [predicate_entry/2]).
:- use_module(weights).

%!  body_ways(+Head, +Body, +Places, -Ways) is det.
%
%   Ways holds a copy of `Head-Literals` for each way through the qualified Body.

body_ways(Head, Module:Body, Places, Ways) :-
    Most = 4096,
    findall(Head-Literals,
            limit(Most, ( phrase(way(Body, Module, Places), Literals),
                          check_arguments(Head, Places)
                        )),
            Ways),
    (   length(Ways, Most) -> refuse(too_many_ways, Body, Places) ; true ).

refuse(Detail, Culprit, Places) :-
    raise(domain_error(weighted_rule, Culprit), Detail, Places).

check_arguments(Goal, Places) :-
    (   compound(Goal),
        arg(_, Goal, Argument),
        compound(Argument),
        \+ ground(Argument)
    ->  refuse(open_argument, Argument, Places)
    ;   true
    ).

way(Goal, _, Places) -->
    { \+ callable(Goal) ; Goal = Module:_, \+ atom(Module) ; Goal = (_ -> _) },
    !,
    { refuse(not_a_literal, Goal, Places) }.
way(Module:Goal, _, Places) -->
    !,
    way(Goal, Module, Places).
way((A, B), Module, Places) -->
    !,
    way(A, Module, Places),
    way(B, Module, Places).
way((A ; B), Module, Places) -->
    !,
    (   way(A, Module, Places) ; way(B, Module, Places) ).
way(Goal, Module, Places) -->
    (   { user_literal(Goal, Module, Places, Predicate, Arguments) }
    ->  [pos(Predicate, Arguments)]
    ;   { Goal = (\+ Negated) ; Goal = not(Negated) }
    ->  negation(Negated, Module, Places)
    ;   { built_in(Goal, Kind) }
    ->  built_in(Kind, Goal, Places)
    ;   { refuse(not_a_literal, Goal, Places) }
    ).

user_literal(Goal, Module, Places, Predicate, Arguments) :-
    goal_predicate(Module, Goal, Predicate),
    check_arguments(Goal, Places),
    Goal =.. [_|Arguments].

built_in(true, _, _) --> [].
built_in(Kind, Goal, Places) -->
    { memberchk(Kind, [unify, same]),
      check_arguments(Goal, Places),
      Goal =.. [_, Value, Value]
    }.
built_in(different, Goal, Places) -->
    { check_arguments(Goal, Places), Goal =.. [_, A, B] },
    [different(A, B)].
built_in(test, Goal, _) --> [test(Goal)].
built_in(listed, Goal, _) --> { call(Goal) }.

negation(Qualified, Outer, Places) -->
    { strip_module(Outer:Qualified, Module, Goal) },
    (   { \+ callable(Goal) }
    ->  { refuse(not_a_literal, \+ Goal, Places) }
    ;   { user_literal(Goal, Module, Places, Predicate, Arguments) }
    ->  [absent(Predicate, Arguments)]
    ;   { built_in(Goal, Kind), memberchk(Kind, [unify, same]) }
    ->  built_in(different, Goal, Places)
    ;   { built_in(Goal, test) }
    ->  [test(\+ Goal)]
    ;   { refuse(not_a_literal, \+ Goal, Places) }
    ).

%!  predicate_rules(+Predicate, -Rules) is det.
%
%   Rules is `computed` for a tensor predicate that cannot be read as weighted rules. Else it holds
%   `rule(Clause, Weight, Place, Ways)` for each clause that is not a ground fact.

predicate_rules(Predicate, Rules) :-
    catch(findall(rule((Head :- Body), Weight, Place, Ways),
                  ( weighted_rule(Predicate, Head, Module:Body, Weight, Reference),
                    reference_place(Reference, Place),
                    body_ways(Head, Module:Body, [Place], Ways)
                  ),
                  Rules),
          error(domain_error(weighted_rule, Culprit), Context),
          (   predicate_entry(Predicate, _-_)
          ->  Rules = computed
          ;   throw(error(domain_error(weighted_rule, Culprit), Context))
          )).

%!  rule_predicates(+Roots, -Found) is det.
%
%   Found holds `Predicate-Kind` for Roots and all that their weighted rules call. Kind is
%   `facts`, `rules(Rules)`, `computed` or `unreadable`.

rule_predicates(Roots, Found) :-
    visit(Roots, [], Found).

visit([], Found, Found).
visit([Predicate|Waiting], Seen, Found) :-
    (   memberchk(Predicate-_, Seen)
    ->  visit(Waiting, Seen, Found)
    ;   predicate_kind(Predicate, Kind),
        findall(Callee,
                ( Kind = rules(Rules),
                  member(rule(_, _, _, Ways), Rules),
                  member(_-Literals, Ways),
                  member(pos(Callee, _), Literals)
                ),
                More, Waiting),
        visit(More, [Predicate-Kind|Seen], Found)
    ).

predicate_kind(Predicate, Kind) :-
    (   has_rules(Predicate)
    ->  catch(( predicate_rules(Predicate, Rules),
                ( Rules == computed -> Kind = computed ; Kind = rules(Rules) )
              ),
              error(domain_error(weighted_rule, _), _), Kind = unreadable)
    ;   Kind = facts
    ).
