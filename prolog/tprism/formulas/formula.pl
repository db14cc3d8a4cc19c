:- module(tprism_formula,
          [ formula_holds/1,
            formula_count/2,
            with_formula_strata/3
          ]).

/** <module> First-order formulas over the database
*/

:- use_module(library(apply), [exclude/3]).
:- use_module(library(lists), [member/2, selectchk/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/messages').
:- use_module('../rules/evaluate').
:- use_module('../support/tuples').
:- use_module(normal_form).
:- use_module(probe).
:- use_module(translate).

:- meta_predicate
    formula_holds(:),
    formula_count(:, -),
    with_formula_strata(:, -, 0).

%!  formula_holds(:Formula) is nondet.
%
%   True once for each assignment of the free variables that satisfies Formula. A formula is an
%   atom of a relation, `A = B`, `A \= B`, or is built with `,`, `;`, `\+`, `implies/2`, `iff/2`,
%   `all(Vars, F)` and `some(Vars, F)`. Vars is a variable, `X:UnaryPredicate` or a list of those.
%   An untyped variable ranges over the constants of the formula and of the relations it mentions.

formula_holds(Module:Formula) :-
    copy_term_nat(Formula, Plain),
    normal_form(Module, Plain, Normal),
    free_variables(Normal, Variables),
    (   Variables == []
    ->  count(Module:Plain, Normal, [], 1)
    ;   run(Module:Plain, Normal, Variables, Name-_, [store(Name, Variables, Store)], _, true),
        Tuple =.. [t|Variables],
        Plain = Formula,
        store_tuple(Store, Tuple)
    ).

%!  with_formula_strata(:Formula, -Strata, :Use) is semidet.
%
%   As with_relations/4, for plans.

with_formula_strata(Module:Written, Strata, Use) :-
    copy_term_nat(Written, Formula),
    normal_form(Module, Formula, Normal),
    free_variables(Normal, Variables),
    run(Module:Formula, Normal, Variables, Name-_, [store(Name, Variables, _)], Strata, Use).

%!  formula_count(:Formula, -Count) is det.
%
%   The number of those assignments; 1 or 0 for a closed formula.

formula_count(Module:Written, Count) :-
    copy_term_nat(Written, Formula),
    normal_form(Module, Formula, Normal),
    free_variables(Normal, Variables),
    count(Module:Formula, Normal, Variables, Count).

count(Module:Formula, Normal, Variables, Count) :-
    (   Variables == [],
        probe(Normal, Found)
    ->  Count = Found
    ;   Variables \== [],
        is_mostly_true(Normal)
    ->  negated(Normal, Opposite),
        run(Module:Formula, Opposite, Variables, Name-Domain,
            [count(Name, Exceptions), count(Domain, Size)], _, true),
        length(Variables, Rank),
        Count is Size ^ Rank - Exceptions
    ;   run(Module:Formula, Normal, Variables, Name-_, [count(Name, Found)], _, true),
        Count = Found
    ).

is_mostly_true(not(_)).
is_mostly_true(or(Branches)) :-
    memberchk(not(_), Branches).
is_mostly_true(and(Formulas)) :-
    \+ ( member(Formula, Formulas), Formula \= not(_) ).

:- meta_predicate run(+, +, +, ?, +, -, 0).

run(_:Formula, Normal, Variables, Name-Domain, Requests, Strata, Use) :-
    temporary_name(Number),
    Domain = temporary(domain(Number)),
    phrase(formula_relation(Normal, Variables, around(Domain, []), Formula, Name), Items),
    exclude(is_source, Items, Own),
    (   (   memberchk(count(Domain, _), Requests)
        ;   member(rule(_, _, Literals), Own), memberchk(pos(Domain, _), Literals)
        )
    ->  phrase(domain_rules(Normal, Domain), Rules, Own)
    ;   Rules = Own
    ),
    catch(with_relations(Rules, Requests, Strata, Use), error(Formal, Context),
          show_subformula(Formal, Context, Items, Formula)).

is_source(source(_, _)).

show_subformula(Formal, Context, Items, Formula) :-
    (   context_parts(Context, Detail, Places)
    ->  (   selectchk(relation(Name), Places, Others),
            memberchk(source(Name, Source), Items)
        ->  true
        ;   Others = Places,
            Source = Formula
        ),
        raise(Formal, Detail, [formula(Source)|Others])
    ;   throw(error(Formal, Context))
    ).
