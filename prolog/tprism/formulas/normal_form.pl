:- module(tprism_normal_form,
          [ normal_form/3,
            negated/2,
            free_variables/2,
            atom_of/2
          ]).

/** <module> Formulas with their negations and quantifiers pushed inward

A normal formula is one of

  - `atom(Predicate, Arguments)` or `equal(A, B)`;
  - `and(Formulas)` or `or(Formulas)`, neither directly inside its like;
  - `some(Variables, Formula, Source)`, where Formula is not an `or`;
  - `xor(A, B, Source)`, which keeps a chain of `iff` from doubling at each link;
  - `not(Formula)`, of any of these but `and`, `or` and `not`.

Quantified variables are renamed apart. Source is the user's subformula, for messages.
*/

:- use_module(library(apply), [exclude/3, foldl/4, maplist/3, maplist/4]).
:- use_module(library(lists), [append/2, append/3, member/2]).
:- use_module('../support/errors').
:- use_module('../support/nesting').
:- use_module('../program/predicates').
:- use_module('../rules/literals').

%!  normal_form(+Module, +Formula, -Normal) is det.

normal_form(Module, Formula, Normal) :-
    check_nesting(formula, Formula),
    normal(Formula, scope(Module, [], Formula), Normal).

% The scope has the renamed variables, and the nearest formula to show in an error.
normal(Formula, scope(_, _, Around), _) :-
    var(Formula),
    !,
    raise(instantiation_error, not_a_formula, [formula(Around)]).
normal(Module:Formula, scope(_, Names, Around), Normal) :-
    atom(Module),
    !,
    normal(Formula, scope(Module, Names, Around), Normal).
normal(Formula, scope(Module, Names, _), Normal) :-
    connective(Formula, Parts, Normals, Build, Normal),
    !,
    maplist(part(scope(Module, Names, Formula)), Parts, Normals),
    call(Build).
normal(some(Quantified, Body), Scope, Normal) :-
    !,
    quantified(some(Quantified, Body), Scope, =, Normal).
normal(all(Quantified, Body), Scope, Normal) :-
    !,
    quantified(all(Quantified, Body), Scope, negated, Counterexample),
    negated(Counterexample, Normal).
normal(Formula, Scope, Normal) :-
    Scope = scope(Module, Names, Around),
    (   callable(Formula),
        Formula =.. [Name|Written],
        \+ ( member(Argument, Written), compound(Argument), \+ ground(Argument) ),
        maplist(renamed(Names), Written, Arguments),
        atomic_formula(Name, Arguments, Module, Formula, Found)
    ->  Normal = Found
    ;   raise(type_error(formula, Formula), not_a_formula, [formula(Around)])
    ),
    check_defined(Normal, Formula, Around).

part(Scope, Formula, Normal) :-
    normal(Formula, Scope, Normal).

connective(true, [], [], true, and([])).
connective(false, [], [], true, or([])).
connective(fail, [], [], true, or([])).
connective((A, B), [A, B], Normals, joined(and, Normals, Normal), Normal).
connective((A ; B), [A, B], Normals, joined(or, Normals, Normal), Normal).
connective(\+ A, [A], [Inner], negated(Inner, Normal), Normal).
connective(implies(A, B), [\+ A, B], Normals, joined(or, Normals, Normal), Normal).
connective(iff(A, B), [A, B], [Left, Right], true, not(xor(Left, Right, iff(A, B)))).

atomic_formula(=, [A, B], _, _, equal(A, B)).
atomic_formula(\=, [A, B], _, _, not(equal(A, B))).
atomic_formula(_, Arguments, Module, Goal, atom(Predicate, Arguments)) :-
    goal_predicate(Module, Goal, Predicate).

check_defined(Normal, Formula, Around) :-
    (   Normal = atom(Predicate, _),
        predicate_head(Predicate, Head),
        \+ predicate_property(Head, defined)
    ->  (   Predicate = user:Indicator -> true ; Indicator = Predicate ),
        raise(existence_error(procedure, Indicator), undefined_input,
              [formula(Formula), formula(Around)])
    ;   true
    ).

renamed(Names, Argument, Renamed) :-
    (   var(Argument), member(Written-Own, Names), Written == Argument
    ->  Renamed = Own
    ;   Renamed = Argument
    ).

quantified(Source, scope(Module, Outer, _), Sign, Normal) :-
    Source =.. [_, Quantified, Body],
    (   is_list(Quantified) -> Declarations = Quantified ; Declarations = [Quantified] ),
    maplist(declaration(Source), Declarations, Pairs, Types),
    % Of two declarations of one variable, the later hides the earlier.
    foldl(shadow, Pairs, Outer, Names),
    Scope = scope(Module, Names, Source),
    maplist(part(Scope), Types, Guards),
    normal(Body, Scope, Inner),
    call(Sign, Inner, Signed),
    maplist(arg(2), Pairs, Variables),
    exists(Signed, Variables, Guards, Source, Normal).

shadow(Pair, Names, [Pair|Names]).

declaration(Source, Declaration, Variable-_, Type) :-
    (   var(Declaration)
    ->  Variable = Declaration,
        Type = true
    ;   Declaration = Variable:Closure,
        var(Variable),
        strip_module(Closure, _, Plain),
        callable(Plain)
    ->  with_argument(Closure, Variable, Type)
    ;   raise(type_error(quantified_variable, Declaration), bad_quantifier, [formula(Source)])
    ).

with_argument(Module:Closure, Argument, Module:Goal) :-
    !,
    with_argument(Closure, Argument, Goal).
with_argument(Closure, Argument, Goal) :-
    Closure =.. Parts,
    append(Parts, [Argument], All),
    Goal =.. All.

exists(or(Branches), Variables, Guards, Source, Normal) :-
    !,
    maplist(exists_in(Variables, Guards, Source), Branches, Each),
    joined(or, Each, Normal).
exists(Body, Variables, Guards, Source, some(Variables, Guarded, Source)) :-
    append(Guards, [Body], Parts),
    joined(and, Parts, Guarded).

exists_in(Variables, Guards, Source, Branch, Normal) :-
    exists(Branch, Variables, Guards, Source, Normal).

joined(Connective, Formulas, Normal) :-
    maplist(members(Connective), Formulas, Lists),
    append(Lists, Members),
    (   Members = [Only] -> Normal = Only ; Normal =.. [Connective, Members] ).

members(Connective, Formula, Members) :-
    (   Formula =.. [Connective, Own] -> Members = Own ; Members = [Formula] ).

%!  negated(+Normal, -Negation) is det.

negated(not(Formula), Negation) =>
    Negation = Formula.
negated(and(Formulas), Negation) =>
    maplist(negated, Formulas, Each),
    joined(or, Each, Negation).
negated(or(Formulas), Negation) =>
    maplist(negated, Formulas, Each),
    joined(and, Each, Negation).
negated(Formula, Negation) =>
    Negation = not(Formula).

%!  free_variables(+Normal, -Variables) is det.

free_variables(Normal, Variables) :-
    phrase(occurrences(Normal, []), Occurrences),
    term_variables(Occurrences, Variables).

occurrences(atom(_, Arguments), Bound) --> unbound(Arguments, Bound).
occurrences(equal(A, B), Bound) --> unbound([A, B], Bound).
occurrences(not(Formula), Bound) --> occurrences(Formula, Bound).
occurrences(and(Formulas), Bound) --> foldl(occurrences_within(Bound), Formulas).
occurrences(or(Formulas), Bound) --> foldl(occurrences_within(Bound), Formulas).
occurrences(xor(A, B, _), Bound) --> occurrences(A, Bound), occurrences(B, Bound).
occurrences(some(Variables, Formula, _), Outer) -->
    { append(Variables, Outer, Bound) },
    occurrences(Formula, Bound).

occurrences_within(Bound, Formula) -->
    occurrences(Formula, Bound).

unbound(Arguments, Bound) -->
    { exclude(is_among(Bound), Arguments, Free) },
    [Free].

%!  atom_of(+Normal, -Atom) is nondet.
%
%   Atom is an `atom` or an `equal`.

atom_of(Formula, Atom) :-
    (   ( Formula = atom(_, _) ; Formula = equal(_, _) )
    ->  Atom = Formula
    ;   (   ( Formula = and(Parts) ; Formula = or(Parts) ) -> true
        ;   Formula = xor(A, B, _) -> Parts = [A, B]
        ;   ( Formula = not(Inner) ; Formula = some(_, Inner, _) ) -> Parts = [Inner]
        ),
        member(Part, Parts),
        atom_of(Part, Atom)
    ).
