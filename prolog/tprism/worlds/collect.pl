:- module(tprism_world_collect,
          [ condition/6,
            collect/5
          ]).

/** <module> Goals that look at all the solutions of another, in each world

They see each proof in Prolog's order. If some proof has no end, they see each answer once, as they
would with tabling.
*/

:- use_module(library(apply), [foldl/4, maplist/3]).
:- use_module(library(assoc), [empty_assoc/1]).
:- use_module(library(lists), [member/2]).
:- use_module(library(pairs), [group_pairs_by_key/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module(choices).
:- use_module(kinds).
:- use_module(search).

%!  condition(+If, +Module, +Frame, -Holds:boolean, +Literals0, -Literals) is nondet.
%
%   Once for each solution that is the first in some world, and once for the worlds with none.

condition(If, Module, Frame, Holds, L0, L) :-
    Frame = frame(Walk, _, Place, _),
    arg(2, Walk, Notes),
    goal_certainty(Notes, Module, If, Certainty),
    (   Certainty \== plain, ground(If)
    ->  goal_literal(Walk, Module:If, Place, Literal),
        first_solution([[]-Literal], [], Holds, L0, L)
    ;   Certainty == uncertain
    ->  solutions(Module:If, Frame, Variables, Pairs),
        first_solution(Pairs, Variables, Holds, L0, L)
    ;   L = L0,
        (   Module:If -> Holds = true ; Holds = false )
    ).

first_solution([], _, false, L, L).
first_solution([Solution-Literal|Pairs], Variables, Holds, L0, L) :-
    (   Variables-Holds = Solution-true,
        add_literal(Literal, L0, L)
    ;   add_negation(Literal, L0, L1),
        first_solution(Pairs, Variables, Holds, L1, L)
    ).

add_negation(Literal, L0, L) :-
    Negated is -Literal,
    add_literal(Negated, L0, L).

solutions(Module:Goal, frame(Walk, Mode, Place, _), Variables, Pairs) :-
    term_variables(Goal, Variables),
    (   Mode = proofs(Ancestors) -> true ; empty_assoc(Ancestors) ),
    arg(1, Walk, Graph),
    catch(findall(Variables-Literal,
                  ( solve(call(Goal), Module, frame(Walk, proofs(Ancestors), Place, _), [], Body),
                    any_of(Graph, [Body], Literal)
                  ),
                  Pairs),
          tprism_cyclic_proof,
          goal_answers(Walk, Module:Goal, Place, Pairs)).

any_of(Graph, Bodies, Literal) :-
    (   Bodies = [[Only]] -> Literal = Only ; ground_disjunction(Graph, Bodies, Literal) ).

%!  collect(+Goal, +Module, +Frame, +Literals0, -Literals) is nondet.
%
%   Goal is a built-in that calls other goals.

collect(Goal, Module, Frame, L0, L) :-
    Frame = frame(walk(_, Notes, _), _, Place, _),
    goal_certainty(Notes, Module, Goal, Certainty),
    (   Certainty == plain
    ->  L = L0,
        call(Module:Goal)
    ;   same_as(Goal, Simpler)
    ->  solve(Simpler, Module, Frame, L0, L)
    ;   Goal = aggregate_all(Total, Inner, Result), nonvar(Total), total(Total, First, Value)
    ->  folded(First, Value, Module:Inner, Frame, Result, L0, L)
    ;   collects(Goal, Quantified, Listed, Rewritten)
    ->  without_quantifiers(Quantified, Inner, Listed, lists:member(Variables, Present)),
        (   ignores_duplicates(Goal) -> Reads = answers ; Reads = solutions ),
        call(Reads, Module:Inner, Frame, Variables, Pairs),
        present(Pairs, Present, L0, L),
        call(Module:Rewritten)
    ;   Certainty == recursive
    ->  L = L0,
        call(Module:Goal)
    ;   places(Place, Places),
        raise(domain_error(probabilistic_goal, Goal), hides_choices, Places)
    ).

answers(Module:Goal, frame(Walk, _, Place, _), Variables, Pairs) :-
    term_variables(Goal, Variables),
    goal_answers(Walk, Module:Goal, Place, Pairs).

same_as(forall(If, Then), \+ ( If, \+ Then )).
same_as(once_each(Goal), call(Goal)).
same_as(_^Goal, call(Goal)).

collects(findall(T, Goal, L), Goal, Own, findall(T, Own, L)).
collects(findall(T, Goal, L, Tail), Goal, Own, findall(T, Own, L, Tail)).
collects(bagof(T, Goal, L), Goal, Own, bagof(T, Own, L)).
collects(setof(T, Goal, L), Goal, Own, setof(T, Own, L)).
collects(aggregate(S, Goal, R), Goal, Own, aggregate(S, Own, R)).
collects(aggregate(S, D, Goal, R), Goal, Own, aggregate(S, D, Own, R)).
collects(aggregate_all(S, Goal, R), Goal, Own, aggregate_all(S, Own, R)).
collects(aggregate_all(S, D, Goal, R), Goal, Own, aggregate_all(S, D, Own, R)).

ignores_duplicates(setof(_, _, _)).
ignores_duplicates(aggregate(_, _, _, _)).
ignores_duplicates(aggregate_all(_, _, _, _)).

without_quantifiers(Quantified, Inner, Listed, Member) :-
    (   nonvar(Quantified), Quantified = Variable^Rest
    ->  Listed = Variable^More,
        without_quantifiers(Rest, Inner, More, Member)
    ;   Inner-Listed = Quantified-Member
    ).

% Each subset of the solutions, with the literals of the worlds that have just those.
present([], [], L, L).
present([Solution-Literal|Pairs], Present, L0, L) :-
    (   Literal == 1
    ->  Present-L1 = [Solution|Rest]-L0
    ;   ( Present = [Solution|Rest], add_literal(Literal, L0, L1)
        ; Present = Rest, add_negation(Literal, L0, L1)
        )
    ),
    present(Pairs, Rest, L1, L).

total(count, 0, 1).
total(sum(Value), 0, Value).

% The worlds with one running total are merged, so n solutions cost n^2 for a count, and not 2^n.
folded(First, Value, Goal, Frame, Result, L0, L) :-
    solutions(Goal, Frame, Variables, Pairs),
    findall(Amount-Literal, ( member(Variables-Literal, Pairs), Amount is Value ), Amounts),
    Frame = frame(walk(Graph, _, _), _, _, _),
    foldl(add_amount(Graph), Amounts, [First-1], Totals),
    member(Result-Literal, Totals),
    add_literal(Literal, L0, L).

add_amount(Graph, Amount-Literal, Before, After) :-
    findall(Total-Body,
            ( member(Old-Reached, Before),
              (   Total is Old + Amount, add_literal(Literal, [Reached], Body)
              ;   Total = Old, add_negation(Literal, [Reached], Body)
              )
            ),
            Ways),
    keysort(Ways, Sorted),
    group_pairs_by_key(Sorted, Groups),
    maplist(merged(Graph), Groups, After).

merged(Graph, Total-Bodies, Total-Literal) :-
    any_of(Graph, Bodies, Literal).
