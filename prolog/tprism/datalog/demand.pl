:- module(tprism_demand,
          [ demand_rules/5,
            demand_constants/2,
            given_first/4
          ]).

/** <module> Computing only what a bound call needs

The magic-set rewriting. A _mode_ lists the given columns, from 0. `wanted(Scope, Name, Mode)`
holds the values that calls give them, and `part(Scope, Name, Mode)` the answers for those values,
with the given columns first. A negated relation is computed whole, which keeps the strata apart.
*/

:- use_module(library(apply), [foldl/5, include/3, maplist/2, maplist/3]).
:- use_module(library(lists), [append/2, append/3, max_member/2, member/2, nth0/3, nth0/4,
                               reverse/2, same_length/2, subtract/3]).
:- use_module('../predicates', [split_by_mode/5]).
:- use_module(clauses).
:- use_module(closures).
:- use_module(program).

%!  demand_rules(+Scope, +Call, +Rules, -Demand, -Added) is semidet.
%
%   Call is `Name-Mode`. Demand is `demand(Wanted, Part, UsedMode)`, where the first two name the
%   relations of the calls and of their answers. Fails if computing it whole is as good.

demand_rules(Scope, Name-Asked, Rules, demand(calls(Scope), part(Scope, Name, Mode), Mode),
             [rule(wanted(Scope, Name, Mode), Given, [pos(calls(Scope), Given)])|Added]) :-
    useful_mode(Name, Asked, Rules, Mode),
    same_length(Mode, Given),
    phrase(rewrite_calls([Name-Mode], [], Scope, Rules), Added).

own_rules(Name, Rules, Own) :-
    findall(rule(Name, Arguments, Literals), member(rule(Name, Arguments, Literals), Rules), Own).

useful_mode(Name, Asked, Rules, Mode) :-
    Asked \== [],
    \+ is_cheap(Name, Rules, []),
    (   searches_from(Name, Asked, Rules, Vertex, _) -> Mode = Vertex ; Mode = Asked ).

% It is no larger than the facts, which have to be read anyway.
is_cheap(Name, Rules, Above) :-
    \+ memberchk(Name, Above),
    forall(member(rule(Name, _, Literals), Rules),
           ( findall(Read, member(pos(Read, _), Literals), Positives),
             \+ Positives = [_, _|_],
             forall(( member(Literal, Literals), literal_relation(Literal, Read, _) ),
                    is_cheap(Read, Rules, [Name|Above]))
           )).

% A closure whose vertex is given is answered by one search from there.
searches_from(Name, Mode, Rules, Vertex, shape(Base, Steps, Carried, Arity)) :-
    own_rules(Name, Rules, Own),
    closure_shape(Name, Own, Base, Steps, Carried),
    Own = [rule(_, Arguments, _)|_],
    length(Arguments, Arity),
    findall(Column, ( nth0(Column, Arguments, _), Column =\= Carried ), Vertex),
    subtract(Vertex, Mode, []).

%!  given_first(+Mode, +Arguments, -Given, -Ordered) is det.

given_first(Mode, Arguments, Given, Ordered) :-
    split_by_mode(Arguments, 0, Mode, Given, Others),
    append(Given, Others, Ordered).

rewrite_calls([], _, _, _) -->
    [].
rewrite_calls([Call|Waiting], Done, Scope, Rules) -->
    (   { memberchk(Call, Done) }
    ->  rewrite_calls(Waiting, Done, Scope, Rules)
    ;   { call_rules(Call, Scope, Rules, New),
          findall(Name-Mode, member(rule(wanted(Scope, Name, Mode), _, _), New), More, Waiting)
        },
        all(New),
        rewrite_calls(More, [Call|Done], Scope, Rules)
    ).

all(Items, List, Rest) :-
    append(Items, Rest, List).

call_rules(Name-Mode, Scope, Rules, New) :-
    Wanted = wanted(Scope, Name, Mode),
    Part = part(Scope, Name, Mode),
    findall(Group,
            ( (   searches_from(Name, Mode, Rules, Mode, Shape)
              ->  search_rule(Shape, Wanted, Part, reached(Scope, Name), Head, Guards, Literals)
              ;   member(rule(Name, Arguments, Literals), Rules),
                  given_first(Mode, Arguments, Given, Ordered),
                  Head = Part-Ordered,
                  Guards = [pos(Wanted, Given)]
              ),
              phrase(rewrite_body(Literals, Guards, Scope, Rules, Body), Demands),
              Head = Relation-Values,
              without_needless_guard(Body, Relation, Shorter),
              Group = [rule(Relation, Values, Shorter)|Demands]
            ),
            Groups),
    append(Groups, New).

search_rule(shape(_, _, _, Arity), Wanted, _, Reached, Reached-Twice, [pos(Wanted, Start)], []) :-
    vertex(Arity, Start),
    append(Start, Start, Twice).
search_rule(shape(_, Steps, Carried, Arity), _, _, Reached, Reached-After, [pos(Reached, Before)],
            [pos(Steps, Arguments)]) :-
    length(Head, Arity),
    length(Inner, Arity),
    step_arguments(Carried, Head, Inner, Arguments, To-From),
    vertex(Arity, Start),
    append(Start, To, Before),
    append(Start, From, After).
search_rule(shape(Base, _, Carried, Arity), _, Part, Reached, Part-Answer, [pos(Reached, Path)],
            [pos(Base, Arguments)]) :-
    maplist(vertex(Arity), [Start, End]),
    append(Start, End, Path),
    nth0(Carried, Arguments, Value, End),
    append(Start, [Value], Answer).

vertex(Arity, Variables) :-
    Width is Arity - 1,
    length(Variables, Width).

% A recursive literal with the same given values has answers only where they are wanted.
without_needless_guard(Body, Relation, Shorter) :-
    (   Body = [pos(wanted(Scope, Name, Mode), Given)|Rest],
        Relation == part(Scope, Name, Mode),
        member(pos(Relation, Arguments), Rest),
        same_length(Given, Start),
        append(Start, _, Arguments),
        Start == Given
    ->  Shorter = Rest
    ;   Shorter = Body
    ).

% Takes the literal with the most given arguments next. Before holds those taken, the last first.
rewrite_body(Literals, Before, Scope, Rules, Body) -->
    (   { term_variables(Before, Bound),
          findall(Count-Earliness-Mode,
                  ( nth0(Position, Literals, pos(_, Arguments)),
                    findall(Column, ( nth0(Column, Arguments, Value), all_among(Bound, Value) ),
                            Mode),
                    length(Mode, Count),
                    Earliness is -Position
                  ),
                  Choices),
          max_member(_-Earliness-Mode, Choices)
        }
    ->  { Position is -Earliness,
          nth0(Position, Literals, Literal, Rest)
        },
        rewrite_literal(Literal, Mode, Before, Scope, Rules, Rewritten),
        rewrite_body(Rest, [Rewritten|Before], Scope, Rules, Body)
    ;   { reverse(Before, Taken),
          append(Taken, Literals, Body)
        }
    ).

rewrite_literal(pos(Name, Arguments), Asked, Before, Scope, Rules, Rewritten) -->
    (   { useful_mode(Name, Asked, Rules, Mode) }
    ->  { given_first(Mode, Arguments, Given, Ordered),
          Rewritten = pos(part(Scope, Name, Mode), Ordered),
          Wanted = wanted(Scope, Name, Mode),
          reverse(Before, Body)
        },
        (   { is_among(Body, pos(Wanted, Given)) } -> [] ; [rule(Wanted, Given, Body)] )
    ;   { Rewritten = pos(Name, Arguments) }
    ).

%!  demand_constants(+Rules, -Rewritten) is det.
%
%   Where a rule gives constants to a predicate of an earlier stratum, it reads only that part.

demand_constants(Rules, Rewritten) :-
    (   member(rule(_, _, Literals), Rules),
        member(Literal, Literals),
        constant_mode(Literal, _, _)
    ->  stratify(Rules, Strata),
        findall(Group,
                ( member(Names-Own, Strata),
                  member(rule(Name, Arguments, Body), Own),
                  foldl(constant_literal(Names, Rules), Body, NewBody, Added, []),
                  Group = [rule(Name, Arguments, NewBody)|Added]
                ),
                Groups),
        append(Groups, Rewritten)
    ;   Rewritten = Rules
    ).

constant_mode(Literal, Name, Mode) :-
    literal_relation(Literal, Name, Arguments),
    Name = pred(_),
    findall(Column, ( nth0(Column, Arguments, Value), nonvar(Value) ), Mode),
    Mode \== [].

constant_literal(Stratum, Rules, Literal, Rewritten, Added0, Added) :-
    (   constant_mode(Literal, Name, Asked),
        \+ memberchk(Name, Stratum),
        Literal =.. [Sign, _, Arguments],
        include(nonvar, Arguments, Constants),
        demand_rules(fixed(Name, Asked, Constants), Name-Asked, Rules, demand(Calls, Part, Mode),
                     New)
    ->  given_first(Mode, Arguments, Given, Ordered),
        Rewritten =.. [Sign, Part, Ordered],
        append([rule(Calls, Given, [])|New], Added, Added0)
    ;   Rewritten = Literal,
        Added0 = Added
    ).
