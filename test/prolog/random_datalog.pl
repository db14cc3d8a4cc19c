:- module(random_datalog,
          [ random_datalog/4,
            random_datalog/5,
            helper_clause/1,
            random_fact/2,
            random_call/3,
            random_constant/2
          ]).

% Random stratified programs. A size is the number of constants.

:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(occurs)).
:- use_module(library(random)).

input(e0/0).
input(e1/1).
input(e2/2).
input(f2/2).
input(e3/3).
input(e4/4).

random_constant(Size, Constant) :-
    random_between(1, Size, Number),
    (   nth1(Number, [a, f(b), "c", 2.0], Odd) -> Constant = Odd ; Constant is Number - 4 ).

random_fact(Size, Fact) :-
    random_member(Name/Arity, [e0/0, e1/1, e1/1, e2/2, e2/2, e2/2, f2/2, f2/2, e3/3, e3/3, e4/4]),
    length(Arguments, Arity),
    maplist(random_constant(Size), Arguments),
    Fact =.. [Name|Arguments].

% Some arguments are given, and some variables repeat.
random_call(Size, Name/Arity, Goal) :-
    length(Arguments, Arity),
    maplist(call_argument(Size, _), Arguments),
    Goal =.. [Name|Arguments].

call_argument(Size, Shared, Argument) :-
    (   maybe(0.35) -> random_constant(Size, Argument) ; maybe(0.2) -> Argument = Shared ; true ).

% Predicates of one level may call each other, and negate those of lower ones.
random_datalog(Size, Inputs, Predicates, Clauses) :-
    random_datalog(relational, Size, Inputs, Predicates, Clauses).

% A computing program also builds terms, counts, and calls those of helper_clause/1.
random_datalog(Kind, Size, Inputs, Predicates, Clauses) :-
    findall(Input, input(Input), Inputs),
    random_between(1, 5, Count),
    (   Size > 10 -> Arities = [1, 2, 2] ; Arities = [0, 1, 2, 2, 2, 3, 3, 4] ),
    findall(Level-Name/Arity,
            ( between(1, Count, Number),
              atom_concat(p, Number, Name),
              random_member(Arity, Arities),
              random_between(1, 3, Level)
            ),
            Levels),
    pairs_values(Levels, Predicates),
    findall(Clause,
            ( member(Level-Predicate, Levels),
              findall(P, ( member(L-P, Levels), L =< Level ; input(P) ), Callable),
              findall(P, ( member(L-P, Levels), L < Level ; input(P) ), Lower),
              (   predicate_clause(world(Size, Callable, Lower), Predicate, Clause)
              ;   Kind == computing,
                  between(1, 2, _),
                  maybe(0.6),
                  computing_clause(world(Size, Callable, Lower), Predicate, Clause)
              )
            ),
            Clauses).

predicate_clause(World, Predicate, Clause) :-
    Predicate = _/Arity,
    (   Arity >= 2, maybe(0.5)
    ->  (   World = world(Size, _, Lower),
            random_clause(world(Size, Lower, Lower), Predicate, Clause)
        ;   closure_clause(World, Predicate, Clause)
        )
    ;   random_between(1, 3, Count),
        between(1, Count, _),
        random_clause(World, Predicate, Clause)
    ).

closure_clause(world(_, _, Lower), Name/Arity, (Head :- Body)) :-
    Extra is Arity - 2,
    length(Labels, Extra),
    maplist(labelled(Name, Labels), [[X,Y], [X,Z], [Z,Y]], [Head, Left, Right]),
    findall(Step, member(Step/2, Lower), Steps),
    random_member(Step, Steps),
    Before =.. [Step, X, Z],
    After =.. [Step, Z, Y],
    (   Labels = [L|_] -> Labelled = [(e3(L, X, Z), Right), (Left, e3(L, Z, Y))] ; Labelled = [] ),
    random_member(Body, [(Before, Right), (Left, After), (Left, Right)|Labelled]).

labelled(Name, Labels, Pair, Goal) :-
    append(Labels, Pair, Arguments),
    Goal =.. [Name|Arguments].

random_clause(World, Name/Arity, (Head :- Body)) :-
    World = world(Size, Callable, _),
    length(Variables, 4),
    random_between(1, 3, Count),
    length(Positives, Count),
    maplist(random_atom(Size, Callable, Variables), Positives),
    term_variables(Positives, Bound),
    random_member(Filters, [[], [], [_], [_], [_, _]]),
    maplist(random_filter(World, Bound), Filters),
    random_atom(Size, [Name/Arity], Bound, Head),
    append(Positives, Filters, Goals),
    comma_list(Body, Goals).

random_atom(Size, Predicates, Variables, Atom) :-
    random_member(Name/Arity, Predicates),
    length(Arguments, Arity),
    maplist(random_argument(Size, Variables), Arguments),
    Atom =.. [Name|Arguments].

random_argument(Size, Variables, Argument) :-
    (   ( Variables == [] ; maybe(0.1) )
    ->  random_constant(Size, Argument)
    ;   random_member(Argument, Variables)
    ).

random_filter(World, Bound, Filter) :-
    World = world(Size, Callable, Lower),
    maplist(random_argument(Size, Bound), [A, B]),
    maplist(random_atom(Size, Lower, [_|Bound]), [Negated, Second]),
    random_atom(Size, Lower, Bound, Bounded),
    random_atom(Size, Callable, Bound, Alternative),
    random_member(Filter,
                  [ \+ Negated, \+ Negated, not(Negated), \+ (Negated, Second), A \== B, A @< B,
                    A = B,
                    \+ (Negated, A \== B), \+ (Negated ; Second), (Alternative ; A \= B),
                    (\+ Negated ; Alternative), \+ (Negated, \+ Bounded)
                  ]).

helper_clause((cost(X, Y, C) :- e3(X, Y, C), integer(C))).
helper_clause((cost(X, Y, 2) :- e2(X, Y))).
helper_clause((cost(X, Y, C) :- cost(X, Z, A), e3(Z, Y, B), integer(B), C is A + B)).
helper_clause((widest(X, W) :- f2(X, W), integer(W))).
helper_clause((widest(Y, W) :- widest(X, A), e3(X, Y, B), integer(B), W is min(A, B))).
helper_clause((kind(X, number) :- number(X), !)).
helper_clause((kind(X, K) :- ( e1(X) -> K = a ; K = 1 ))).
helper_clause((others(X, N) :- delete([a, 1, 2], X, Rest), last(Rest, N), e2(X, _))).
helper_clause((isolated(X) :- \+ e2(X, _))).

computing_clause(World, Name/Arity, (Head :- Body)) :-
    World = world(Size, Callable, Lower),
    length(Variables, 3),
    (   maybe(0.25) -> Sources = Lower, Builds = true ; Sources = Callable, Builds = false ),
    random_member(Positives, [[_], [_], [_, _]]),
    maplist(random_atom(Size, Sources, Variables), Positives),
    term_variables(Positives, Bound),
    maplist(random_argument(Size, Bound), [First, Second]),
    random_atom(Size, Lower, [A, W, W, _], Inner),
    findall(t(A, B, Inner, W, V, Goal), computation(Builds, A, B, Inner, W, V, Goal), Choices),
    random_member(t(A, B, Inner, W, V, Goal), Choices),
    random_atom(Size, [Name/Arity], [V, V|Bound], Head),
    random_atom(Size, Sources, [V|Bound], Later),
    random_member(After, [[], [], [Later], [V \== B]]),
    append([Positives, [A = First, B = Second, Goal], After], Goals),
    comma_list(Body, Goals).

% Only those that cannot be recursive may make ever new values.
computation(true, A, B, _, _, V, Goal) :-
    member(Goal, [ V = f(A), V = [A|B], ( number(A), number(B), V is A * B - 1 ),
                   ( atomic(A), atom_concat(A, x, U), V = U ), ( integer(A), V is A << 70 )
                 ]).
computation(false, A, B, _, _, V, Goal) :-
    member(Goal, [ ( integer(A), V is (A + 1) mod 4 ),
                   ( integer(A), A >= 0, A < 3, succ(A, U), V = U ),
                   ( integer(A), A > 0, between(A, 2, U), V = U ), A = f(V), A = [V|_],
                   ( atom(A), atom_length(A, U), V = U ), kind(A, V), others(A, V),
                   ( isolated(A), V = B ), ( A @< B -> V = A ; V = B ),
                   ( dif(V, A), e1(V) ), ( cost(A, B, C), V is C mod 3 ),
                   ( cost(_, A, C), C < 3, V = C ), ( widest(A, C), V = C )
                 ]).
computation(false, _, _, Inner, W, V, Goal) :-
    (   member(Goal, [ aggregate_all(count, Inner, V),
                       ( findall(x, Inner, L), length(L, U), V = U ),
                       ( forall(Inner, e0), V = 1 )
                     ])
    ;   sub_var(W, Inner),
        member(Goal, [ aggregate_all(sum(W), (Inner, integer(W)), V),
                       ( aggregate_all(max(W), (Inner, integer(W)), U), V = U ),
                       ( aggregate_all(min(W, W), (Inner, integer(W)), min(_, U)), V = U )
                     ])
    ).
