:- module(tprism_distributions,
          [ expand_values/2,
            expand_probs/2,
            expand_probs/3,
            expand_pseudo_counts/2,
            expand_pseudo_counts/3,
            normalized/2,
            drawn/3,
            gaussian/1,
            op(600, xfy, @)
          ]).

/** <module> The short forms for outcomes, probabilities and pseudo counts
*/

:- use_module(library(apply), [foldl/4, maplist/2, maplist/3]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [reverse/2, sum_list/2]).
:- use_module('../support/errors').
:- use_module(flags).
:- use_module(home).

:- meta_predicate
    expand_probs(:, -),
    expand_probs(:, ?, -),
    expand_pseudo_counts(:, -),
    expand_pseudo_counts(:, ?, -).

%!  expand_values(+Values, -Expanded) is det.
%
%   Spells out the ranges `Low-High` and `Low-High@Step`.

expand_values(Values, Expanded) :-
    must_be(list, Values),
    foldl(expand_value, Values, Found, []),
    Expanded = Found.

expand_value(Value, Expanded, Tail) :-
    (   ground(Value),
        (   Value = Low-High@Step -> true ; Value = Low-High, Step = 1 ),
        maplist(integer, [Low, High, Step]),
        Low =< High,
        Step > 0
    ->  Last is (High - Low) // Step,
        findall(Each, ( between(0, Last, K), Each is Low + K * Step ), Expanded, Tail)
    ;   Expanded = [Value|Tail]
    ).

%!  expand_probs(:Distribution, -Probabilities) is det.
%!  expand_probs(:Distribution, ?Count, -Probabilities) is det.
%
%   Distribution is a list, `P1+P2+...`, a ratio `N1:N2:...`, `uniform`, `random`, `noisy_u`,
%   `f_geometric(Base, asc|desc)` or `default`.

expand_probs(Distribution, Probabilities) :-
    expand_probs(Distribution, _, Probabilities).

expand_probs(Caller:Distribution, Count, Probabilities) :-
    must_be(ground, Distribution),
    (   written(Distribution, +, Numbers),
        are_amounts(Numbers, Count)
    ->  sum_list(Numbers, Sum),
        (   abs(Sum - 1) =< 1.0e-6
        ->  maplist(to_float, Numbers, Found)
        ;   raise(domain_error(probabilities, Distribution), sum_is(Sum))
        )
    ;   proportions(Distribution, Caller, Count, Numbers),
        sum_list(Numbers, Sum),
        Sum > 0
    ->  normalized(Numbers, Found)
    ;   refuse(probabilities, Distribution, Count)
    ),
    Probabilities = Found.

refuse(Kind, Written, Count) :-
    (   integer(Count) -> Detail = needs_numbers(Count) ; Detail = expected('a list of numbers') ),
    raise(domain_error(Kind, Written), Detail).

written(Term, Operator, Numbers) :-
    (   is_list(Term) -> Numbers = Term ; phrase(joined(Operator, Term), Numbers) ).

joined(Operator, Term) -->
    (   { Term =.. [Operator, Left, Right] }
    ->  joined(Operator, Left),
        joined(Operator, Right)
    ;   [Term]
    ).

are_amounts(Numbers, Count) :-
    length(Numbers, Count),
    maplist(is_amount, Numbers).

is_amount(Number) :-
    number(Number),
    Number >= 0,
    Number < inf.

to_float(Number, Float) :-
    Float is float(Number).

proportions(Ratio, _, Count, Numbers) :-
    Ratio = _:_,
    written(Ratio, :, Numbers),
    are_amounts(Numbers, Count).
proportions(Name, Caller, Count, Numbers) :-
    integer(Count),
    length(Numbers, Count),
    program_module(Caller, Module),
    named_proportions(Name, Module, Numbers).

named_proportions(default, Module, Numbers) :-
    prism_flag(Module, default_sw, Default),
    Default \== default,
    named_proportions(Default, Module, Numbers).
named_proportions(uniform, _, Numbers) :-
    maplist(=(1), Numbers).
named_proportions(random, _, Numbers) :-
    maplist(to_float(random_float), Numbers).
named_proportions(noisy_u, Module, Numbers) :-
    prism_flag(Module, std_ratio, Ratio),
    maplist(near_one(Ratio), Numbers).
named_proportions(Geometric, _, Numbers) :-
    memberchk(Geometric-Base-Order,
              [ f_geometric-2-desc, f_geometric(Base)-Base-desc,
                f_geometric(Base, Order)-Base-Order
              ]),
    geometric(1, Base, Order, Numbers).

near_one(Deviation, Number) :-
    gaussian(Noise),
    Number is max(1.0e-12, 1 + Deviation * Noise).

geometric(First, Base, Order, Numbers) :-
    are_amounts([First, Base], _),
    length(Numbers, Count),
    findall(Number, ( between(1, Count, K), Number is First * float(Base) ** (K - 1) ), Rising),
    (   Order == asc -> Numbers = Rising ; Order == desc, reverse(Rising, Numbers) ).

%!  expand_pseudo_counts(:Written, -Counts) is det.
%!  expand_pseudo_counts(:Written, ?Count, -Counts) is det.
%
%   Written is a list, a number for each, `uniform(Total)`, `f_geometric(First, Base, asc|desc)` or
%   `default`.

expand_pseudo_counts(Written, Counts) :-
    expand_pseudo_counts(Written, _, Counts).

expand_pseudo_counts(Caller:Written, Count, Counts) :-
    must_be(ground, Written),
    (   (   is_list(Written)
        ->  Numbers = Written
        ;   integer(Count),
            length(Numbers, Count),
            named_counts(Written, Caller, Count, Numbers)
        ),
        are_amounts(Numbers, Count)
    ->  maplist(to_float, Numbers, Counts)
    ;   refuse(pseudo_counts, Written, Count)
    ).

named_counts(Each, _, _, Numbers) :-
    number(Each),
    maplist(=(Each), Numbers).
named_counts(Uniform, _, Count, Numbers) :-
    memberchk(Uniform-Total, [uniform-1, uniform(Total)-Total]),
    number(Total),
    maplist(to_float(Total / Count), Numbers).
named_counts(Geometric, _, _, Numbers) :-
    memberchk(Geometric-[First, Base, Order],
              [ f_geometric-[1, 2, desc], f_geometric(Base)-[1, Base, desc],
                f_geometric(First, Base)-[First, Base, desc],
                f_geometric(First, Base, Order)-[First, Base, Order]
              ]),
    geometric(First, Base, Order, Numbers).
named_counts(default, Caller, Count, Numbers) :-
    program_module(Caller, Module),
    ( prism_flag(Module, default_sw_d, Default) ; prism_flag(Module, default_sw_a, Default) ),
    Default \== default,
    named_counts(Default, Caller, Count, Numbers).

%!  normalized(+Numbers, -Probabilities) is det.

normalized(Numbers, Probabilities) :-
    sum_list(Numbers, Sum),
    maplist(divided(Sum), Numbers, Probabilities).

divided(Sum, Number, Share) :-
    Share is Number / float(Sum).

%!  drawn(+Values, +Weights, -Value) is det.
%
%   At random, in proportion to the weights. Some weight must be above 0.

drawn(Values, Weights, Value) :-
    sum_list(Weights, Sum),
    Point is random_float * Sum,
    value_at(Values, Weights, Point, _, Found),
    Value = Found.

% Rounding may take the point past the end, and then the last possible value stands.
value_at([], [], _, Last, Last).
value_at([First|Values], [Weight|Weights], Point, Last, Value) :-
    (   Point < Weight
    ->  Value = First
    ;   Rest is Point - Weight,
        (   Weight > 0 -> Possible = First ; Possible = Last ),
        value_at(Values, Weights, Rest, Possible, Value)
    ).

%!  gaussian(-Number) is det.
%
%   From the standard normal distribution.

gaussian(Number) :-
    Number is sqrt(-2 * log(random_float)) * cos(2 * pi * random_float).
