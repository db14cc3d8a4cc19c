:- module(tprism_translate,
          [ formula_relation//5,
            domain_rules//2
          ]).

/** <module> From normal formulas to Datalog rules

A conjunction, with all the `some` inside it, is one rule. Each negation and disjunction gets a
relation of its own. That relation need only be right where the literals around it hold, so a
variable that it does not bind itself takes its values from one of those, and only failing that
from the whole domain.

The lists hold rules, and `source(Name, Subformula)`.
*/

:- use_module(library(apply), [foldl/4, foldl/5, include/3, maplist/2, maplist/3, partition/4]).
:- use_module(library(lists), [append/3, member/2, nth0/3, same_length/2]).
:- use_module('../rules/literals').
:- use_module('../rules/evaluate').
:- use_module(normal_form).

%!  formula_relation(+Normal, +Variables, +Around, +Source, -Name)// is det.
%
%   Name is a relation over Variables. Around is `around(Domain, PositiveLiterals)`.

formula_relation(Normal, Variables, Around, Source, Name) -->
    { temporary_name(Name),
      (   Normal = or(Branches) -> true ; Branches = [Normal] )
    },
    [source(Name, Source)],
    (   { Normal = xor(A, B, _) }
    ->  literal(A, Around, Source, Left),
        literal(B, Around, Source, Right),
        foldl(branch_rule(Name, Variables, Around, Source),
              [and([named(Left), not(named(Right))]), and([named(Right), not(named(Left))])])
    ;   foldl(branch_rule(Name, Variables, Around, Source), Branches)
    ).

% A literal that holds where the formula does, or where its negation does.
literal(not(Formula), Around, Source, Literal) -->
    !,
    literal(Formula, Around, Source, Opposite),
    { opposite(Opposite, Literal) }.
literal(named(Literal), _, _, Literal) -->
    !.
literal(atom(Predicate, Arguments), _, _, pos(pred(Predicate), Arguments)) -->
    !.
literal(equal(A, B), _, _, equal(A, B)) -->
    !.
literal(or(Branches), Around, Source, Literal) -->
    { memberchk(not(_), Branches) },
    !,
    % Its complement is likely to be the smaller.
    { negated(or(Branches), Counterexample) },
    literal(not(Counterexample), Around, Source, Literal).
literal(Formula, Around, Outer, pos(Name, Variables)) -->
    { free_variables(Formula, Variables),
      (   ( Formula = some(_, _, Source) ; Formula = xor(_, _, Source) ) -> true ; Source = Outer )
    },
    formula_relation(Formula, Variables, Around, Source, Name).

opposite(pos(Name, Arguments), neg(Name, Arguments)).
opposite(neg(Name, Arguments), pos(Name, Arguments)).
opposite(equal(A, B), different(A, B)).
opposite(different(A, B), equal(A, B)).

branch_rule(Name, Variables, around(Domain, Outer), Source, Branch) -->
    { phrase(conjuncts(Branch, Quantified, []), Conjuncts),
      include(is_atom, Conjuncts, Atoms),
      maplist(atom_literal, Atoms, Own),
      append(Own, Outer, Context)
    },
    foldl(conjunct_literal(around(Domain, Context), Source), Conjuncts, Literals),
    { findall(rule(Name, Variables, Safe),
              safe_body(Variables-Quantified, Literals, around(Domain, Outer), Safe),
              Rules)
    },
    foldl(emit, Rules).

emit(Item) -->
    [Item].

conjunct_literal(Around, Source, Conjunct, Literal) -->
    literal(Conjunct, Around, Source, Literal).

conjuncts(and(Formulas), Quantified0, Quantified) -->
    !,
    each_conjunct(Formulas, Quantified0, Quantified).
conjuncts(some(Variables, Formula, _), [Variables|Quantified0], Quantified) -->
    !,
    conjuncts(Formula, Quantified0, Quantified).
conjuncts(Formula, Quantified, Quantified) -->
    [Formula].

each_conjunct([], Quantified, Quantified) -->
    [].
each_conjunct([Formula|Formulas], Quantified0, Quantified) -->
    conjuncts(Formula, Quantified0, Quantified1),
    each_conjunct(Formulas, Quantified1, Quantified).

is_atom(atom(_, _)).

atom_literal(atom(Predicate, Arguments), pos(pred(Predicate), Arguments)).

% Fails if it equates different constants. A quantified variable that is never used still needs
% a value, which an empty domain does not have.
safe_body(Needed, Literals, Around, Safe) :-
    partition(is_equality, Literals, Equalities, Others),
    maplist(unify, Equalities),
    include(is_positive, Others, Positives),
    new_variables(Positives, Needed-Others, Unbound),
    foldl(bind(Around), Unbound, [], Guards),
    append(Guards, Others, Safe).

is_equality(equal(_, _)).

unify(equal(Same, Same)).

bind(around(Domain, Outer), Variable, Literals, Safe) :-
    (   binding(Literals, Variable, _)
    ->  Safe = Literals
    ;   binding(Outer, Variable, Guard)
    ->  Safe = [Guard|Literals]
    ;   Safe = [pos(Domain, [Variable])|Literals]
    ).

binding(Literals, Variable, pos(Name, Arguments)) :-
    member(pos(Name, Arguments), Literals),
    is_among(Arguments, Variable),
    !.

%!  domain_rules(+Normal, +Domain)// is det.
%
%   The domain is the formula's constants and those of its relations.

domain_rules(Normal, Domain, Rules, Rest) :-
    findall(Rule, ( atom_of(Normal, Atom), domain_rule(Atom, Domain, Rule) ), Rules, Rest).

domain_rule(Atom, Domain, rule(Domain, [Constant], [])) :-
    (   Atom = atom(_, Arguments) -> true ; Atom =.. [equal|Arguments] ),
    member(Constant, Arguments),
    nonvar(Constant).
domain_rule(atom(Predicate, Written), Domain, Rule) :-
    same_length(Written, Arguments),
    nth0(Position, Arguments, Value),
    % A column stays in the database, for the next formula.
    Column = column(Predicate, Position),
    (   Rule = rule(Column, [Value], [pos(pred(Predicate), Arguments)])
    ;   Rule = rule(Domain, [Value], [pos(Column, [Value])])
    ).
