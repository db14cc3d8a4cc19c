:- module(random_weighted,
          [ random_weighted_program/2,
            random_query/1,
            enumerated_weights/5,
            levelled_weights/5,
            proof_value/4
          ]).

% Random weighted programs, and two references. A program is a list of Weight-(Head:-Literals).

:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(pairs)).
:- use_module(library(random)).

constant(Constant) :-
    member(Constant, [1, 2, 3, 4]).

input(Indicator) :-
    member(Indicator, [a/2, b/2, c/1, t/3, z/0, n/2]).

derived(Indicator) :-
    member(Indicator, [p/2, q/2, r/1, s/3]).

pick(Goal, Value) :-
    findall(Found, call(Goal, Found), All),
    random_member(Value, All).

random_weighted_program(Largest, Program) :-
    findall(Weight-(Fact :- []),
            ( input(Name/Arity),
              length(Arguments, Arity),
              between(1, 2, Copy),
              maplist(constant, Arguments),
              (   Arity =:= 0 -> true ; random_float < 0.7 / Arity / Copy ** 3 ),
              Fact =.. [Name|Arguments],
              (   Name == n -> Weight = unit ; random_weight(Largest, Weight) )
            ),
            Facts),
    findall(Weight-Rule,
            ( derived(Indicator),
              random_between(1, 3, Count),
              between(1, Count, Number),
              random_rule(Indicator, Number, Rule),
              (   Largest < 1 -> Weight is Largest ; random_weight(Largest, Weight) )
            ),
            Rules),
    append(Facts, Rules, Program).

random_weight(Largest, Weight) :-
    (   Largest >= 1, maybe(0.3)
    ->  Weight = unit
    ;   Weight is Largest * (0.05 + 0.95 * random_float)
    ).

random_rule(Name/Arity, Number, (Head :- Body)) :-
    length(Variables, 4),
    random_member(Length, [0, 1, 1, 2, 2, 2, 2, 3, 3]),
    % A predicate with no rule at all would have no depth.
    Count is max(Length, 2 - Number),
    length(Positive, Count),
    maplist(random_literal(Variables, Number), Positive),
    term_variables(Positive, Bound),
    length(Arguments, Arity),
    maplist(random_argument(Bound), Arguments),
    Head =.. [Name|Arguments],
    maplist(random_argument(Bound), [X, Y]),
    (   Count > 0, maybe(0.4)
    ->  random_member(Check, [X \== Y, \+ n(X, Y), \+ n(X, _), X =< Y]),
        append(Positive, [Check], Body)
    ;   Body = Positive
    ).

random_literal(Variables, Number, Literal) :-
    (   Number > 1, maybe(0.5) -> pick(derived, Name/Arity) ; pick(input, Name/Arity) ),
    length(Arguments, Arity),
    maplist(random_argument(Variables), Arguments),
    Literal =.. [Name|Arguments].

random_argument(Variables, Argument) :-
    (   ( Variables == [] ; maybe(0.1) )
    ->  pick(constant, Argument)
    ;   random_member(Argument, Variables)
    ).

random_query(Goal) :-
    (   maybe(0.9) -> pick(derived, Name/Arity) ; pick(input, Name/Arity) ),
    length(Arguments, Arity),
    length(Variables, 4),
    maplist(query_argument(Variables), Arguments),
    Goal =.. [Name|Arguments].

query_argument(Variables, Argument) :-
    (   maybe(0.4) -> pick(constant, Argument) ; random_member(Argument, Variables) ).

value(Semiring, Written, Weight) :-
    (   Written \== unit -> Weight = Written ; Semiring == min_plus -> Weight = 0 ; Weight = 1 ).

times(Semiring, A, B, Product) :-
    (   Semiring == min_plus -> Product is A + B ; Product is A * B ).

total(Semiring, Key-Weights, Key-Total) :-
    (   Semiring == sum_product -> sum_list(Weights, Total)
    ;   Semiring == max_product -> max_list(Weights, Total)
    ;   min_list(Weights, Total)
    ).

totals(Semiring, Pairs, Totals) :-
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups),
    maplist(total(Semiring), Groups, Totals).

is_derived(Goal) :-
    functor(Goal, Name, Arity),
    once(derived(Name/Arity)).

is_check(Literal) :-
    \+ \+ memberchk(Literal, [_ \== _, _ =< _, \+ _]).

% One solution for each instance of a clause. Call answers the derived literals.
instance(Program, Semiring, Call, Goal, Weight) :-
    member(Written-Clause, Program),
    \+ Clause \= (Goal :- _),
    copy_term(Clause, (Goal :- Body)),
    value(Semiring, Written, Own),
    foldl(literal(Program, Semiring, Call), Body, Own, Weight).

literal(Program, Semiring, Call, Literal, Before, After) :-
    (   Literal = (\+ Fact) -> \+ memberchk(_-(Fact :- []), Program), After = Before
    ;   is_check(Literal) -> call(Literal), After = Before
    ;   (   is_derived(Literal)
        ->  call(Call, Literal, Weight)
        ;   instance(Program, Semiring, Call, Literal, Weight)
        ),
        times(Semiring, Before, Weight, After)
    ).

% Goes through every proof.
enumerated_weights(Program, Semiring, Depth, Goal, Totals) :-
    findall(Goal-Weight, proof(Program, Semiring, Depth, Goal, Weight), Pairs),
    totals(Semiring, Pairs, Totals).

proof(Program, Semiring, Depth, Goal, Weight) :-
    Depth >= 0,
    Below is Depth - 1,
    instance(Program, Semiring, proof(Program, Semiring, Below), Goal, Weight).

% Sums each level of depth before it goes on to the next.
levelled_weights(Program, Semiring, Depth, Goal, Totals) :-
    numlist(0, Depth, Levels),
    foldl(level(Program, Semiring), Levels, [], Table),
    (   is_derived(Goal)
    ->  findall(Goal-Weight, member(Goal-Weight, Table), Totals)
    ;   enumerated_weights(Program, Semiring, 0, Goal, Totals)
    ).

level(Program, Semiring, _, Below, Table) :-
    findall(Goal-Weight,
            ( derived(Name/Arity),
              functor(Goal, Name, Arity),
              instance(Program, Semiring, in_table(Below), Goal, Weight)
            ),
            Pairs),
    totals(Semiring, Pairs, Table).

in_table(Table, Goal, Weight) :-
    member(Goal-Weight, Table).

% Checks a tree against the program, and gives its weight.
proof_value(Program, Semiring, proof(Goal, Own, Proofs), Weight) :-
    maplist(arg(1), Proofs, Literals),
    once(( member(Written-Clause, Program),
           copy_term(Clause, (Goal :- Body)),
           partition(is_check, Body, Checks, Literals),
           foldl(literal(Program, Semiring, in_table([])), Checks, 0, _),
           value(Semiring, Written, Expected),
           Expected =:= Own
         )),
    maplist(proof_value(Program, Semiring), Proofs, Weights),
    foldl(times(Semiring), Weights, Own, Weight).
