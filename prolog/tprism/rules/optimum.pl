:- module(tprism_optimum,
          [ monotone_rule/3
          ]).

/** <module> Whether a min or max table may keep only its best values inside a recursion

It may if a better value can only lead to better answers. Otherwise the answers depend on the order
of evaluation, and only tabling's own order gives tabling's answers. A variable that holds such a
value, or one computed from it, has the _direction_ in which it improves.
*/

:- use_module(library(apply), [foldl/4]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(occurs), [sub_var/2]).
:- use_module(literals).

:- meta_predicate monotone_rule(1, +, -).

%!  monotone_rule(:IsRecursive, +Rule, -Checked) is semidet.
%
%   IsRecursive says of a predicate that it may call the head. Checked also raises an error where
%   the rule multiplies such a value by a negative number.

monotone_rule(IsRecursive, rule(Name, Arguments, Literals), rule(Name, Arguments, Checked)) :-
    phrase(literals(Literals, IsRecursive, [], [], Directions), Checked),
    (   optimum_of(Name, Direction),
        append(Keys, [Value], Arguments),
        direction(Directions, Value, Direction)
    ->  is_fixed(Directions, Keys)
    ;   is_fixed(Directions, Arguments)
    ).

literals([], _, _, Directions, Directions) -->
    [].
literals([Literal|Literals], IsRecursive, Before, Known, Directions) -->
    literal(Literal, IsRecursive, Before, Known, More),
    [Literal],
    literals(Literals, IsRecursive, [Literal|Before], More, Directions).

literal(Literal, IsRecursive, Before, Known, More) -->
    (   { Literal = pos(part(_, optimum(Direction, _, Predicate), _), Columns),
          call(IsRecursive, Predicate)
        }
    ->  { once(append(Keys, [Value], Columns)),
          is_new(Value, Before-Keys),
          is_fixed(Known, Keys),
          More = [Value-Direction|Known]
        }
    ;   { is_fixed(Known, Literal) }
    ->  { More = Known }
    ;   { Literal = call(Lambda, Inputs, [Result], _) }
    ->  { open_lambda(Lambda, evaluate(Expression), _, Inputs, _),
          is_new(Result, Before-Inputs),
          More = [Result-Direction|Known]
        },
        grows(Expression, Known, Direction)
    ;   { Literal = test(Goal),
          upper_bound(Goal, Low, High),
          More = Known
        },
        (   { is_fixed(Known, High) } -> grows(Low, Known, min)
        ;   { is_fixed(Known, Low) }, grows(High, Known, max)
        )
    ).

upper_bound(Low < High, Low, High).
upper_bound(Low =< High, Low, High).
upper_bound(High > Low, Low, High).
upper_bound(High >= Low, Low, High).

is_new(Value, Earlier) :-
    var(Value),
    \+ sub_var(Value, Earlier).

is_fixed(Directions, Term) :-
    \+ ( member(Variable-_, Directions), sub_var(Variable, Term) ).

direction(Directions, Value, Direction) :-
    member(Variable-Own, Directions),
    Variable == Value,
    !,
    Direction = Own.

% The expression does not fall as its directed variables rise. The list holds checks.
grows(Expression, Known, Direction) -->
    (   { is_fixed(Known, Expression) }
    ->  []
    ;   { var(Expression) }
    ->  { direction(Known, Expression, Direction) }
    ;   { Expression =.. [Name|Operands], memberchk(Name, [+, min, max, succ, '$plus', float]) }
    ->  foldl(operand(Known, Direction), Operands)
    ;   { Expression = A - B }
    ->  { is_fixed(Known, B) },
        grows(A, Known, Direction)
    ;   { Expression = A * B }
    ->  foldl(operand(Known, Direction), [A, B]),
        factor(A, B, Known),
        factor(B, A, Known)
    ).

operand(Known, Direction, Expression) -->
    grows(Expression, Known, Direction).

% A square root is the one evaluable that raises an error for just the negative numbers.
factor(Factor, Other, Known) -->
    (   { is_fixed(Known, Other) } -> [] ; [test(sqrt(Factor) >= 0)] ).
