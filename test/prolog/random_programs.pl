:- module(random_programs,
          [ random_program/3,
            naive_value/3
          ]).

% Random acyclic tensor programs, and an evaluator that works entry by entry.

:- use_module(library(tprism)).
:- use_module(library(aggregate)).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(random)).
:- use_module(support).

extent(i, 2).
extent(j, 3).
extent(k, 2).
extent(l(1), 9).

% Predicate N is p(N, X), for X from 1 to 10. It may call those below it.
random_program(Seed, Module, Top) :-
    set_random(seed(Seed)),
    random_between(1, 3, Top),
    numlist(1, Top, Numbers),
    foldl(random_predicate, Numbers, Groups, [], _),
    append(Groups, Clauses),
    clauses_module([(tensor_atom(t(Shape, _), Shape, [init(uniform(-1, 1))]))|Clauses], Module).

random_predicate(Number, Clauses, Below, [Number-Free|Below]) :-
    random_indices(Drawn),
    sort(Drawn, Free),
    random_between(1, 3, Count),
    findall(Clause, ( between(1, Count, _), random_clause(Number, Free, Below, Clause) ), Clauses).

random_indices(Indices) :-
    random_between(0, 2, Rank),
    findall(Index, extent(Index, _), All),
    findall(Index, ( between(1, Rank, _), random_member(Index, All) ), Indices).

random_clause(Number, Free, Below, (p(Number, X) :- Body)) :-
    random_between(1, 3, Count),
    length(Factors, Count),
    maplist(random_factor(Below, X-Y), Factors, IndexLists),
    append(IndexLists, Used),
    findall(Index, ( extent(Index, _), needs_factor(Index, Used, Free) ), Missing),
    maplist(extra_factor(X), Missing, Extra),
    random_operators(Free, Operators),
    random_member(Guard, [Y = X, ( member(Y, [1, 2, 2]) ), Y is X mod 3 + 1]),
    append([Factors, Extra, [keep(Free)]], Product),
    random_permutation(Product, Shuffled),
    append([[between(1, 10, X), Guard], Operators, Shuffled], Goals),
    comma_list(Body, Goals).

needs_factor(Index, Used, Free) :-
    include(==(Index), Used, Uses),
    (   memberchk(Index, Free) -> Uses == [] ; Uses = [_] ).

extra_factor(X, Index, tensor(t([Extent], X), [Index])) :-
    extent(Index, Extent).

random_factor(Below, X-Y, Factor, Indices) :-
    random_member(Key, [X, Y, 1]),
    (   Below \== [], maybe
    ->  random_member(Number-Axes, Below),
        (   maybe
        ->  Factor = p(Number, Key),
            Indices = Axes
        ;   maplist(same_extent, Axes, Indices),
            Factor = subgoal(p(Number, Key), Indices)
        )
    ;   random_indices(Axes),
        maplist(extent, Axes, Shape),
        maplist(same_extent, Axes, Indices),
        Factor = tensor(t(Shape, Key), Indices)
    ).

same_extent(Axis, Index) :-
    extent(Axis, Extent),
    findall(Other, extent(Other, Extent), Others),
    (   maybe(0.15) -> random_between(0, 1, Index) ; random_member(Index, Others) ).

random_operators(Free, Operators) :-
    Plain = [sigmoid, relu, tanh, softplus, abs, square, neg, min1, scale(0.5), dropout(0.3)],
    (   Free == [] -> Choices = Plain ; Choices = [softmax, log_softmax|Plain] ),
    random_member(Count, [0, 0, 1, 2]),
    findall(operator(F), ( between(1, Count, _), random_member(F, Choices) ), Operators).

:- table naive_value/3, term_value/4, stored/3.

naive_value(Module, Goal, Axes-Value) :-
    findall(TermAxes-TermValue,
            ( clause(Module:Goal, Body),
              comma_list(Body, [Range, Guard|Goals]),
              setof(Guard, ( Range, Guard ), Instances),
              member(Guard, Instances),
              term_value(Module, Goals, TermAxes, TermValue)
            ),
            [Axes-First|Others]),
    foldl(add_term, Others, First, Value).

add_term(_-Term, Before, Sum) :-
    add(Term, Before, Sum).

add(A, B, Sum) :-
    (   is_list(A) -> maplist(add, A, B, Sum) ; Sum is A + B ).

stored(Module, Atom, Value) :-
    get_tensor(Module:Atom, Value).

term_value(Module, Goals, Free, Value) :-
    memberchk(keep(Free), Goals),
    convlist(factor(Module), Goals, Factors),
    findall(Index, ( member(Indices-_, Factors), member(Index, Indices), extent(Index, _) ), Used),
    sort(Used, All),
    subtract(All, Free, Summed),
    tabulate(Free, Summed, Factors, [], Product),
    findall(F, member(operator(F), Goals), Outermost),
    reverse(Outermost, Innermost),
    foldl(operate, Innermost, Product, Value).

factor(Module, tensor(Atom, Indices), Indices-Value) :-
    stored(Module, Atom, Value).
factor(Module, subgoal(Goal, Indices), Indices-Value) :-
    naive_value(Module, Goal, _-Value).
factor(Module, p(Number, Key), Factor) :-
    naive_value(Module, p(Number, Key), Factor).

position(Index, Index-Position) :-
    extent(Index, Extent),
    Last is Extent - 1,
    between(0, Last, Position).

tabulate([Index|Free], Summed, Factors, Fixed, Rows) :-
    findall(Row, ( position(Index, At), tabulate(Free, Summed, Factors, [At|Fixed], Row) ), Rows).
tabulate([], Summed, Factors, Fixed, Sum) :-
    aggregate_all(sum(Product),
                  ( maplist(position, Summed, More),
                    append(Fixed, More, Positions),
                    foldl(times_entry(Positions), Factors, 1.0, Product)
                  ),
                  Sum).

times_entry(Positions, Indices-Value, Before, After) :-
    foldl(descend(Positions), Indices, Value, Entry),
    After is Before * Entry.

descend(Positions, Index, Rows, Row) :-
    (   integer(Index) -> Position = Index ; memberchk(Index-Position, Positions) ),
    nth0(Position, Rows, Row).

operate(F, In, Out) :-
    (   number(In)
    ->  once(formula(F, In, Formula)),
        Out is Formula
    ;   memberchk(F, [softmax, log_softmax]), In = [First|_], number(First)
    ->  max_list(In, Top),
        aggregate_all(sum(exp(X - Top)), member(X, In), Sum),
        maplist(operate(normalized(F, Top + log(Sum))), In, Out)
    ;   maplist(operate(F), In, Out)
    ).

formula(sigmoid, X, (1 + tanh(X / 2)) / 2).
formula(relu, X, max(X, 0)).
formula(tanh, X, tanh(X)).
formula(softplus, X, max(X, 0) + log(1 + exp(-abs(X)))).
formula(abs, X, abs(X)).
formula(square, X, X * X).
formula(neg, X, -X).
formula(min1, X, min(X, 1)).
formula(scale(C), X, C * X).
formula(dropout(_), X, X).
formula(normalized(softmax, Total), X, exp(X - Total)).
formula(normalized(log_softmax, Total), X, X - Total).
