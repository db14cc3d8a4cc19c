:- module(tprism_datalog_messages, []).

/** <module> The wording for Datalog and formulas
*/

:- use_module(library(apply), [maplist/3]).
:- use_module('../messages', []).

:- multifile tprism_messages:detail//1, tprism_messages:warning//1.

tprism_messages:warning(falls_back(What, Reason, Places)) -->
    [ '~q falls back to ordinary tabling: '-[What] ],
    tprism_messages:detail(Reason),
    tprism_messages:places(Places).

tprism_messages:detail(Detail) -->
    detail(Detail).

named(Term) -->
    [ '~W'-[Term, [quoted(true), numbervars(true), max_depth(12), spacing(next_argument)]] ].

detail(unsafe(Variable)) -->
    [ 'the variable ' ], named(Variable),
    [ ' is unsafe, as no positive goal binds it before it is needed' ].
detail(goal(Goal)) --> [ 'the goal ' ], named(Goal), [ ' is not Datalog' ].
detail(compound(Term)) -->
    [ 'the argument ' ], named(Term), [ ' is neither a variable nor ground' ].
detail(too_many_ways) --> [ 'its disjunctions make more than 4,095 rules' ].
detail(table_modes) --> [ 'it aggregates or restricts answers' ].
detail(needs_arguments(_:Indicator)) -->
    [ 'calling ~q with unbound arguments does not list all its answers, ground'-[Indicator] ].
detail(recursion_through(_:Indicator)) -->
    [ 'it is recursive through ~q, which is not Datalog'-[Indicator] ].
detail(comparison(Formal)) --> [ 'a comparison raised ~p'-[Formal] ].
detail(negation_cycle(Cycle)) -->
    { maplist(term_to_atom, Cycle, Names), atomic_list_concat(Names, ' -> ', Text) },
    [ 'the cycle ~w goes through a negation; only tnot/1 gives that a meaning'-[Text] ].
detail(negation_needs(Cycle)) -->
    [ 'a negated goal tests variables that only the recursion through ~q binds'-[Cycle] ].
detail(undefined_input) --> [ 'define it, or declare it dynamic' ].
detail(operand_arities(Expression, Arities)) -->
    [ 'the operands of ' ], named(Expression), [ ' have ~w columns'-[Arities] ].
detail(bad_quantifier) -->
    [ 'it takes a variable, Variable:UnaryPredicate, or a list of those' ].
detail(not_a_formula) -->
    [ 'an atom must name a relation, and its arguments must be variables or ground' ].
