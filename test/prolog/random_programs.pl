:- module(random_programs,
          [ random_program/3,
            vector_of/3,
            naive_value/3
          ]).

% Random acyclic tensor programs, and an evaluator that works entry by entry.

:- use_module(library(tprism)).
:- use_module(library(aggregate)).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(occurs)).
:- use_module(library(random)).
:- use_module(library(terms)).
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
    random_reductions(Free, Reductions, Reduced),
    append(Free, Reduced, Kept),
    findall(Index, ( member(Written, Used), index_in(Written, Index) ), Occurrences),
    findall(Index, ( extent(Index, _), needs_factor(Index, Occurrences, Kept) ), Missing),
    maplist(extra_factor(X), Missing, Extra),
    findall(index_range(Index, Extent),
            ( extent(Index, Extent), ( memberchk(Index, Occurrences) ; memberchk(Index, Missing) ),
              ( \+ memberchk(Index, Used) ; maybe(0.1) ) ),
            Ranges),
    random_operators(Free, Operators),
    random_member(Guard, [Y = X, ( member(Y, [1, 2, 2]) ), Y is X mod 3 + 1]),
    append([Factors, Extra, Ranges, [keep(Kept)]], Product),
    random_permutation(Product, Shuffled),
    append([[between(1, 10, X), Guard], Operators, Reductions, Shuffled], Goals),
    comma_list(Body, Goals).

random_reductions(Free, Words, Reduced) :-
    findall(Index, ( extent(Index, _), \+ memberchk(Index, Free), maybe(0.25) ), Reduced),
    (   Reduced = [A, B|More], maybe -> Groups = [[A], [B|More]]
    ;   Reduced == [] -> Groups = []
    ;   Groups = [Reduced]
    ),
    findall(reduce_by(Op, Group),
            ( member(Group, Groups), random_member(Op, [sum, mean, max, min, logsumexp]) ), Words).

index_in(Written, Index) :-
    extent(Index, _),
    once(( sub_term(Part, Written), Part == Index )).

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
    (   maybe(0.15) -> random_between(0, 1, Index)
    ;   maybe(0.2) -> random_sum(Index)
    ;   random_member(Index, Others)
    ).

random_sum(Sum) :-
    findall(Index, extent(Index, _), All),
    maplist(random_member, [A, B, C], [All, All, [-1, 0, 1, 2]]),
    random_member(Sum, [A + C, A + B - C, 2 * A + B - 1, 2 - A, A * 3 - B, -(A - B)]).

% Adds vector(X), of the mean of p(Top, X) at each position of its longest axis.
vector_of(Module, Top, Size) :-
    once(clause(Module:p(Top, _), Body)),
    axes_of(Body, Axes),
    selectchk(l(1), Axes, Others),
    extent(l(1), Size),
    assertz(Module:(vector(X) :- operator(sigmoid), reduce_by(mean, Others), p(Top, X))).

axes_of(Body, Free) :-
    comma_list(Body, Goals),
    memberchk(keep(Kept), Goals),
    findall(Index, ( member(reduce_by(_, Group), Goals), member(Index, Group) ), Reduced),
    subtract(Kept, Reduced, Free).

random_operators(Free, Operators) :-
    Plain = [sigmoid, relu, tanh, softplus, abs, square, neg, min1, scale(0.5), dropout(0.3), sin,
             cos, gelu, leaky_relu(0.2)],
    (   Free == [] -> Choices = Plain ; Choices = [softmax, log_softmax, layer_norm|Plain] ),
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
    comma_list(Body, Goals),
    axes_of(Body, Free),
    memberchk(keep(Kept), Goals),
    convlist(factor(Module), Goals, Factors),
    findall(Index, ( member(Indices-_, Factors), member(One, Indices), index_in(One, Index) ),
            Used),
    sort(Used, All),
    subtract(All, Kept, Summed),
    findall(Op-Group, member(reduce_by(Op, Group), Goals), Reductions, [sum-Summed]),
    tabulate(Free, Reductions, Factors, [], Product),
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

tabulate([Index|Free], Reductions, Factors, Fixed, Rows) :-
    findall(Row, ( position(Index, At), tabulate(Free, Reductions, Factors, [At|Fixed], Row) ),
            Rows).
tabulate([], Reductions, Factors, Fixed, Value) :-
    (   Reductions = [Op-Indices|Inner]
    ->  findall(One, ( maplist(position, Indices, More),
                       append(Fixed, More, Positions),
                       tabulate([], Inner, Factors, Positions, One)
                     ),
                Values),
        reduced(Op, Values, Value)
    ;   foldl(times_entry(Fixed), Factors, 1.0, Value)
    ).

reduced(sum, Values, Sum) :- sum_list(Values, Sum).
reduced(max, Values, Max) :- max_list(Values, Max).
reduced(min, Values, Min) :- min_list(Values, Min).
reduced(mean, Values, Mean) :- sum_list(Values, Sum), length(Values, Count), Mean is Sum / Count.
reduced(logsumexp, Values, Log) :-
    max_list(Values, Top),
    aggregate_all(sum(exp(X - Top)), member(X, Values), Sum),
    Log is Top + log(Sum).

times_entry(Positions, Indices-Value, Before, After) :-
    (   foldl(descend(Positions), Indices, Value, Entry) -> After is Before * Entry ; After = 0.0 ).

descend(Positions, Index, Rows, Row) :-
    mapsubterms(value_in(Positions), Index, Expression),
    Position is Expression,
    Position >= 0,
    nth0(Position, Rows, Row).

value_in(Positions, Index, Position) :-
    memberchk(Index-Position, Positions).

operate(F, In, Out) :-
    (   number(In)
    ->  once(formula(F, In, Formula)),
        Out is Formula
    ;   memberchk(F, [softmax, log_softmax]), In = [First|_], number(First)
    ->  reduced(logsumexp, In, Total),
        maplist(operate(normalized(F, Total)), In, Out)
    ;   F == layer_norm, In = [First|_], number(First)
    ->  reduced(mean, In, Mean),
        findall(Square, ( member(X, In), Square is (X - Mean) ** 2 ), Squares),
        reduced(mean, Squares, Variance),
        maplist(operate(standardized(Mean, Variance)), In, Out)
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
formula(standardized(Mean, Variance), X, (X - Mean) / sqrt(Variance + 1.0e-5)).
formula(sin, X, sin(X)).
formula(cos, X, cos(X)).
formula(gelu, X, X * (1 + erf(X / sqrt(2))) / 2).
formula(leaky_relu(Leak), X, max(X, Leak * X)).
