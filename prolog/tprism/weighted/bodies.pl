:- module(tprism_bodies,
          [ body_disjuncts/4,
            predicate_rules/2,
            rule_predicates/2
          ]).

/** <module> The bodies of weighted rules

Here a disjunct is a list of `pos(Relation, Arguments)`, `absent(Relation, Arguments)`,
`different(A, B)` and `test(Goal)`. Their order has no meaning, since a rule runs in any mode. A
relation is a predicate, or `answers(Lambda)` for the distinct answers of a goal.
*/

:- use_module(library(apply), [foldl/4]).
:- use_module(library(lists), [member/2]).
:- use_module('../support/errors').
:- use_module('../program/calls').
:- use_module('../program/predicates').
:- use_module('../program/versions').
:- use_module('../program/weights').
:- use_module('../rules/goals').
:- use_module('../rules/literals').
:- use_module('../rules/read').
:- use_module('../tensor/compile', [predicate_entry/2]).
:- use_module(messages, []).

%!  body_disjuncts(+Head, +Body, +Places, -Disjuncts) is det.
%
%   Disjuncts holds a copy of `Head-Literals` for each way through the qualified Body.

body_disjuncts(Head, Module:Body, Places, Disjuncts) :-
    (   at_most_disjuncts(Head-Literals,
                          ( disjunct(Module:Body, Goals),
                            phrase(foldl(literal(Places), Goals), Literals),
                            check_arguments(Head, Places)
                          ),
                          Found)
    ->  Disjuncts = Found
    ;   refuse(too_many_disjuncts, Body, Places)
    ).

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

literal(Places, Goal, Literals, Rest) :-
    (   Goal = user(Predicate, Arguments)
    ->  Tuple =.. [t|Arguments],
        check_arguments(Tuple, Places),
        Literals = [pos(Predicate, Arguments)|Rest]
    ;   Goal = system(_, Builtin)
    ->  builtin(Builtin, Places, Literals, Rest)
    ;   Goal = not(_, Negated)
    ->  negation(Negated, Places, Literals, Rest)
    ;   Goal = each(Inner)
    ->  answers_relation(Inner, Relation, Variables),
        Literals = [pos(Relation, Variables)|Rest]
    ;   Goal = first(_:Condition)
    ->  refuse(not_a_literal, (Condition -> _), Places)
    ;   Goal = unknown(_:Unknown),
        refuse(not_a_literal, Unknown, Places)
    ).

builtin(Goal, Places) -->
    (   { Goal = (A = B) ; Goal = (A == B) }
    ->  { check_arguments(Goal, Places), A = B }
    ;   { is_difference(Goal) }
    ->  difference(Goal, Places)
    ;   { is_test(Goal) }
    ->  [test(Goal)]
    ;   { is_listed(Goal) }
    ->  { call(Goal) }
    ;   { refuse(not_a_literal, Goal, Places) }
    ).

is_listed(member(_, List)) :-
    is_list(List),
    ground(List).
is_listed(between(Low, High, _)) :-
    integer(Low),
    integer(High).

difference(Goal, Places) -->
    { check_arguments(Goal, Places), Goal =.. [_, A, B] },
    [different(A, B)].

negation(Qualified, Places) -->
    { strip_module(Qualified, Module, Goal) },
    (   { at_most_disjuncts(true, disjunct(Qualified, _), [_]), disjunct(Qualified, [Only]) }
    ->  []
    ;   { Only = none }
    ),
    (   { Only = user(Predicate, Arguments) }
    ->  { check_arguments(Goal, Places) },
        (   { is_matrix_predicate(Predicate) }
        ->  { predicate_head(Predicate, Head), answers_relation(Head, Relation, _) },
            [absent(Relation, Arguments)]
        ;   [absent(Predicate, Arguments)]
        )
    ;   { Only = each(Inner) }
    ->  { answers_relation(Inner, Relation, Variables) },
        [absent(Relation, Variables)]
    ;   { Only = system(Module, Builtin), ( Builtin = (_ = _) ; Builtin = (_ == _) ) }
    ->  difference(Builtin, Places)
    ;   { Only = system(Module, Builtin), is_test(Builtin) }
    ->  [test(\+ Builtin)]
    ;   { refuse(not_a_literal, \+ Goal, Places) }
    ).

% The variables that only its negations and aggregates have are not part of an answer.
answers_relation(Goal, answers(Lambda), Variables) :-
    (   disjunct(Goal, Goals) -> true ; Goals = [] ),
    foldl(binding_goal, Goals, Binding, []),
    term_variables(Binding, Variables),
    call_literal(general, Goal, [], Variables, [], call(Lambda, _, _, _)).

binding_goal(Goal) -->
    (   { Goal = not(_, _) } -> []
    ;   { Goal = system(_, Builtin) } -> { binding_part(Builtin, Part) }, [Part]
    ;   [Goal]
    ).

%!  predicate_rules(+Predicate, -Rules) is det.
%
%   Rules is `computed` for a tensor predicate that cannot be read as weighted rules. Else it holds
%   `rule(Clause, Weight, Place, Disjuncts)` for each clause that is not a ground fact.

predicate_rules(Predicate, Rules) :-
    catch(findall(rule((Head :- Body), Weight, Place, Disjuncts),
                  ( weighted_rule(Predicate, Head, Module:Body, Weight, Reference),
                    reference_place(Reference, Place),
                    body_disjuncts(Head, Module:Body, [Place], Disjuncts)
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
%   `facts`, `rules`, `weighted_rules`, `computed` or `unreadable`.

rule_predicates(Roots, Found) :-
    call_graph(rule_successors, Roots, Graph),
    findall(Predicate-Kind, ( member(Predicate-Next, Graph), memberchk(kind(Kind), Next) ), Found).

rule_successors(kind(_), []).
rule_successors(Module:Indicator, [kind(Summary)|Callees]) :-
    predicate_kind(Module:Indicator, Kind),
    (   Kind = rules(Rules)
    ->  (   member(rule(_, Weight, _, _), Rules), Weight \== unit -> Summary = weighted_rules
        ;   Summary = rules
        )
    ;   Summary-Rules = Kind-[]
    ),
    findall(Home:Callee,
            ( member(rule(_, _, _, Disjuncts), Rules),
              member(_-Literals, Disjuncts),
              member(pos(Home:Callee, _), Literals)
            ),
            Callees).

predicate_kind(Predicate, Kind) :-
    (   has_rules(Predicate)
    ->  catch(( predicate_rules(Predicate, Rules),
                ( Rules == computed -> Kind = computed ; Kind = rules(Rules) )
              ),
              error(domain_error(weighted_rule, _), _), Kind = unreadable)
    ;   Kind = facts
    ).
