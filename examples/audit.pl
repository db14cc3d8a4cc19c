:- module(audit,
          [ audit/1,
            exceptions/2,
            counterexample/2
          ]).

/** <module> Auditing a knowledge graph with formulas

    ?- audit('data/fb15k-237').
    ?- counterexample(symmetric('/people/person/spouse_s./people/marriage/spouse'), Fact).
*/

:- use_module(library(tprism)).
:- use_module(library(lists), [member/2]).
:- use_module(library(solution_sequences), [limit/2]).
:- use_module(knowledge_graph).

% The relation comes first, so that a check reads only its own facts.
fact(R, S, O) :- triple(_, S, R, O).

%   property(Property, Witness, Premise, Conclusion)
property(symmetric(R), X-Y, fact(R, X, Y), fact(R, Y, X)).
property(transitive(R), X-Z, some(Y, (fact(R, X, Y), fact(R, Y, Z))), fact(R, X, Z)).
property(functional(R), X-Y, fact(R, X, Y), all(Z, implies(fact(R, X, Z), Z = Y))).
property(inverse(R, Other), X-Y, fact(R, X, Y), fact(Other, Y, X)).

%!  exceptions(+Property, -Share) is semidet.
%
%   Share is `Broken/Cases`. Property is `symmetric(R)`, `transitive(R)`, `functional(R)` or
%   `inverse(R, Other)`.

exceptions(Property, Broken/Cases) :-
    property(Property, _, Premise, Conclusion),
    formula_count(Premise, Cases),
    formula_count((Premise, \+ Conclusion), Broken).

%!  counterexample(+Property, -Pair) is nondet.

counterexample(Property, Pair) :-
    property(Property, Pair, Premise, Conclusion),
    formula_holds((Premise, \+ Conclusion)).

%!  audit(+Folder) is det.
%
%   Prints the properties that hold in nine cases of ten or more, and facts that break them.

audit(Folder) :-
    load_graph(Folder),
    findall(R, formula_holds(some([S,O], fact(R, S, O))), Found),
    sort(Found, Relations),
    forall(( member(R, Relations), candidate(R, Property) ), report(Property)).

candidate(R, Property) :-
    (   member(Property, [symmetric(R), transitive(R), functional(R)])
    ;   formula_holds((some([X,Y], (fact(R, X, Y), fact(Other, Y, X))), Other \= R)),
        Property = inverse(R, Other)
    ).

report(Property) :-
    exceptions(Property, Broken/Cases),
    (   Cases > 0,
        Broken * 10 =< Cases
    ->  format('~q: ~D exceptions in ~D cases~n', [Property, Broken, Cases]),
        forall(limit(3, counterexample(Property, Pair)), format('    ~q~n', [Pair]))
    ;   true
    ).
