:- module(tprism_rule_messages, []).

/** <module> The wording for Datalog and formulas
*/

:- use_module(library(apply), [maplist/3]).
:- use_module('../support/messages', []).

:- multifile tprism_messages:detail//1, tprism_messages:warning//1.

tprism_messages:warning(falls_back(What, Reason, Places)) -->
    [ '~q falls back to ordinary tabling: '-[What] ],
    tprism_messages:detail(Reason),
    tprism_messages:places(Places).

tprism_messages:detail(Detail) -->
    detail(Detail).

named(Term) -->
    [ '~W'-[Term, [quoted(true), numbervars(true), max_depth(12), spacing(next_argument)]] ].

cycle(Cycle) -->
    { maplist(term_to_atom, Cycle, Names), atomic_list_concat(Names, ' -> ', Text) },
    [ 'the cycle ~w'-[Text] ].

detail(unsafe(Variable)) -->
    [ 'the variable ' ], named(Variable),
    [ ' is unsafe, as no positive goal binds it before it is needed' ].
detail(goal(Goal)) --> [ 'the goal ' ], named(Goal), [ ' is not Datalog' ].
detail(too_many_disjuncts) --> [ 'its disjunctions make more than 4,095 rules' ].
detail(table_modes) --> [ 'it aggregates other than by one min or max, or restricts answers' ].
detail(needs_arguments(_:Indicator)) -->
    [ 'calling ~q with unbound arguments does not list all its answers, ground'-[Indicator] ].
detail(undefined(_:Indicator)) --> [ '~q is not defined'-[Indicator] ].
detail(recursion_through(Goal)) -->
    [ 'it is recursive through ' ], named(Goal), [ ', which is not Datalog' ].
detail(recursion_with_table(_:Indicator)) -->
    [ 'it is recursive with ~q, which is declared with table/1'-[Indicator] ].
detail(side_effects) --> [ 'it writes or changes something, so the order of its goals matters' ].
detail(not_monotone) -->
    [ 'a better value of a min or max table might lead to a worse answer, or to none' ].
detail(bound_optimum(_:Indicator)) -->
    [ '~q is called with a value for its min or max argument'-[Indicator] ].
detail(partly_bound(_:Indicator)) -->
    [ '~q is called with an argument that is neither ground nor a new variable'-[Indicator] ].
detail(undefined_answer(Goal)) -->
    [ 'the answer ' ], named(Goal), [ ' is undefined in the well-founded semantics' ].
detail(raised(instantiation_error)) -->
    [ 'an answer of one of its goals is not ground, or a goal needs more arguments' ].
detail(raised(Formal)) -->
    { Formal \== instantiation_error },
    [ 'in the engine''s order, one of its goals raised ~p'-[Formal] ].
detail(aggregate_cycle(Cycle)) --> cycle(Cycle), [ ' goes through an aggregate' ].
detail(negation_cycle(Cycle)) -->
    cycle(Cycle), [ ' goes through a negation; only tnot/1 gives that a meaning' ].
detail(undefined_input) --> [ 'define it, or declare it dynamic' ].
detail(operand_arities(Expression, Arities)) -->
    [ 'the operands of ' ], named(Expression), [ ' have ~w columns'-[Arities] ].
detail(bad_quantifier) -->
    [ 'it takes a variable, Variable:UnaryPredicate, or a list of those' ].
detail(not_a_formula) -->
    [ 'an atom must name a relation, and its arguments must be variables or ground' ].
