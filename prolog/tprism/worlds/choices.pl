:- module(tprism_world_choices,
          [ matching_fact/6,
            fact_choice/6,
            generated_choice/6,
            rule_choice/6,
            choice_place/2,
            choice_literals/4,
            places/2
          ]).

/** <module> The independent choices of a ground program

A choice is named

  - `fact(Module:Fact, Number, Weight)`, where Number counts duplicates from 1;
  - `rule(Reference, Module:Head, Body)`, an instance of a clause;
  - `one_of(Disjunction, Module:Heads, Body)`, an instance of an annotated disjunction;
  - `computed(Module:Goal, Keys)`, a call of a tensor predicate.

The first four exports add a choice's literal to a list, unless the clause is certain. Weights is as
for predicate_reading/3.
*/

:- use_module(library(apply), [foldl/5, maplist/3]).
:- use_module(library(lists), [member/2, nth0/3]).
:- use_module(library(solution_sequences), [call_nth/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../program/predicates').
:- use_module('../program/weights').
:- use_module(kinds).

%!  matching_fact(+Walk, +Predicate, +Weights, ?Fact, +Literals0, -Literals) is nondet.
%
%   In standard order, so that a fact that is asserted again with another weight keeps its place.

matching_fact(Walk, Predicate, Weights, Fact, L0, L) :-
    findall(Fact-Weight, weighted_fact(Predicate, Fact, Weight), Found),
    keysort(Found, Sorted),
    foldl(numbered, Sorted, Numbered, _-0, _),
    member(Fact-Number-Weight, Numbered),
    Predicate = Module:_,
    named_fact(Walk, fact(Module:Fact, Number, Weight), Weights, L0, L).

numbered(Fact-Weight, Fact-Number-Weight, Last-Before, Fact-Number) :-
    (   Fact == Last -> Number is Before + 1 ; Number = 1 ).

named_fact(walk(Graph, _, _), Name, Weights, L0, L) :-
    Name = fact(Fact, _, Weight),
    (   Weight == unit, ( Weights \== learned ; \+ ground(Fact) )
    ->  L = L0
    ;   (   Weight == unit -> Probability = 1 ; Probability = Weight ),
        ground_choice(Graph, Name, [Probability], Literal),
        L = [Literal|L0]
    ).

%!  fact_choice(+Walk, +Fact, +Reference, +Weights, +Literals0, -Literals) is semidet.

fact_choice(Walk, Module:Fact, Reference, Weights, L0, L) :-
    fact_weight(Module, Fact, Reference, Weight),
    once(( call_nth(( clause(Module:Fact, true, Other), fact_weight(Module, Fact, Other, _) ),
                    Number),
           Other == Reference
         )),
    named_fact(Walk, fact(Module:Fact, Number, Weight), Weights, L0, L).

%!  generated_choice(+Walk, +Fact, +Body, +Weight, +Literals0, -Literals) is nondet.

generated_choice(Walk, Fact, Body, Weight, L0, L) :-
    findall(Fact, Body, Found),
    sort(Found, Facts),
    member(Fact, Facts),
    \+ clause(Fact, true),
    named_fact(Walk, fact(Fact, 1, Weight), learned, L0, L).

%!  rule_choice(+Walk, +Rule, +Mark, +Weights, +Literals0, -Literals) is det.
%
%   Rule is the name of an instance whose body has just succeeded.

rule_choice(walk(Graph, _, _), Rule, Mark, Weights, L0, L) :-
    Rule = rule(Reference, Module:Head, Body),
    (   Mark == unit, Weights \== learned
    ->  L = L0
    ;   nonvar(Mark), Mark = one_of(Disjunction, Position, Written, Heads)
    ->  check_ground(Heads, Reference),
        probabilities(Written, Reference, Probabilities),
        ground_choice(Graph, one_of(Disjunction, Module:Heads, Body), Probabilities, First),
        Literal is First + Position,
        L = [Literal|L0]
    ;   check_ground([Head], Reference),
        probabilities([Mark], Reference, Probabilities),
        ground_choice(Graph, Rule, Probabilities, Literal),
        L = [Literal|L0]
    ).

check_ground(Heads, Reference) :-
    (   ground(Heads)
    ->  true
    ;   once(( member(Head, Heads), \+ ground(Head) )),
        places(Reference, Places),
        raise(instantiation_error, open_choice(Head), Places)
    ).

probabilities([], _, []).
probabilities([Written|More], Reference, [Probability|Probabilities]) :-
    (   number(Written), Written >= 0, Written =< 1 -> Probability = Written
    ;   Written == unit -> Probability = 1
    ;   places(Reference, Places),
        (   ground(Written) -> true ; raise(instantiation_error, open_weight, Places) ),
        checked_weight(Written, Places, Probability)
    ),
    probabilities(More, Reference, Probabilities).

%!  places(+Reference, -Places) is det.

places(Reference, Places) :-
    (   Reference == none -> Places = [] ; reference_place(Reference, Place), Places = [Place] ).

%!  choice_place(+Name, -Place) is det.

choice_place(fact(Module:Fact, Number, Weight), Place) :-
    (   call_nth(clause(Module:Fact, true, Reference), Number),
        reference_place(Reference, Place),
        Place = line(_, _)
    ->  true
    ;   Place = clause(Weight::Fact)
    ).
choice_place(rule(Reference, _, _), Place) :-
    reference_place(Reference, Place).
choice_place(one_of(_-Place, _, _), Place).

%!  choice_literals(+Notes, +Name, +Value, -Literals) is det.
%
%   How a user reads the choice's value, from 0: the head that it picks, or the negation of each.
%   Where the body is uncertain too, the choice is of the whole clause.

choice_literals(Notes, Name, Value, Literals) :-
    outcomes(Name, Heads, Module:Body),
    (   goal_certainty(Notes, Module, Body, uncertain)
    ->  findall((Head :- Body), member(Head, Heads), Outcomes)
    ;   Outcomes = Heads
    ),
    (   nth0(Value, Outcomes, Outcome) -> Literals = [Outcome]
    ;   maplist(negated, Outcomes, Literals)
    ).

negated(Outcome, \+ Outcome).

outcomes(fact(Module:Fact, _, _), [Fact], Module:true).
outcomes(rule(_, _:Head, Body), [Head], Body).
outcomes(one_of(_, _:Heads, Body), Heads, Body).
outcomes(computed(Module:Goal, Keys), Heads, Module:true) :-
    (   Keys == scalar
    ->  Heads = [Goal]
    ;   term_variables(Goal, [Key]),
        findall(Goal, member(Key, Keys), Heads)
    ).
