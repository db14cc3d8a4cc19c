:- module(tprism_order,
          [ order_literals/5,
            live_variables/4,
            is_ready/2
          ]).

/** <module> The order in which a message meets a rule's literals

A message has a column for each tuple of the variables that are bound and still needed, so a good
order keeps those few. For a polytree that is mostly one, as in belief propagation. Sets of
variables are bit masks. A literal is `literal(Kind, Variables, Needs, Data)`, and a check is
`check(Variables, Data)`. Kind is `call`, `computed` or `facts(Count, Columns)`, with a variable and
the number of constants for each column.
*/

:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(apply), [exclude/3, foldl/4]).
:- use_module(library(lists), [append/3, member/2, reverse/2, select/3]).

%!  order_literals(+Literals, +Checks, +Given, +Results, -Ordered) is det.
%
%   A beam search. A literal waits until the variables that it Needs are bound.

order_literals(Literals, Checks, Given, Results, Ordered) :-
    findall(Column,
            ( member(literal(facts(_, Columns), _, _, _), Literals), member(Column, Columns) ),
            Found),
    search([0-state(Literals, Given, 1, [])], rule(Checks, Results, [Given-1|Found]), Reversed),
    reverse(Reversed, Ordered).

search([_-state([], _, _, Done)|_], _, Done) :-
    !.
search(States, Rule, Done) :-
    findall(Next, ( member(State, States), successor(State, Rule, Next) ), Found),
    keysort(Found, Sorted),
    best_states(Sorted, 12, [], Best),
    search(Best, Rule, Done).

best_states([], _, _, []).
best_states([Cost-State|States], Room, Seen, Best) :-
    arg(1, State, Left),
    (   Room =:= 0
    ->  Best = []
    ;   memberchk(Left, Seen)
    ->  best_states(States, Room, Seen, Best)
    ;   Best = [Cost-State|More],
        Less is Room - 1,
        best_states(States, Less, [Left|Seen], More)
    ).

successor(Cost0-state(Literals, Before, Size0, Done), rule(Checks, Results, Domains),
          Cost-state(Rest, After, Size, [Literal|Done])) :-
    select(Literal, Literals, Rest),
    Literal = literal(Kind, Variables, Needs, _),
    Needs /\ \Before =:= 0,
    After is Before \/ Variables,
    exclude(is_ready(After), Checks, Waiting),
    live_variables(Rest, Waiting, Results, Needed),
    Live is After /\ Needed,
    growth(Kind, Variables, Before, Growth),
    (   Kind == call, Before /\ Needed =\= 0 -> Tabling = 10 ; Tabling = 1 ),
    Work is min(Size0 * Growth, 1.0e100),
    Cost is Cost0 + Work * Tabling * 2 ^ min(popcount(Live), 20),
    most_tuples(Live, Domains, Most),
    Size is min(Work, Most).

% A given variable has one value in each query.
most_tuples(0, _, 1) :-
    !.
most_tuples(Variables, Domains, Most) :-
    First is 1 << lsb(Variables),
    (   aggregate_all(min(Size), ( member(Set-Size, Domains), Set /\ First =\= 0 ), Values)
    ->  true
    ;   Values = 1000
    ),
    Rest is Variables xor First,
    most_tuples(Rest, Domains, Others),
    Most is min(Values * Others, 1.0e100).

%!  is_ready(+Bound, +Check) is semidet.

is_ready(Bound, check(Variables, _)) :-
    Variables /\ \Bound =:= 0.

% A guess at how many matches one tuple has, as if the columns were independent.
growth(facts(Count, Columns), _, Bound, Growth) :-
    !,
    foldl(narrowed(Bound), Columns, Count, Matches),
    Growth is max(Matches, 0.25).
growth(_, Variables, Bound, Growth) :-
    (   Variables /\ \Bound =:= 0 -> Growth = 4
    ;   Variables /\ Bound =\= 0 -> Growth = 20
    ;   Growth = 1.0e6
    ).

narrowed(Bound, Variable-Constants, Before, After) :-
    (   Variable /\ \Bound =:= 0 -> After is Before / max(Constants, 1) ; After = Before ).

%!  live_variables(+Literals, +Checks, +Results, -Variables) is det.
%
%   Those that the rest of a rule needs.

live_variables(Literals, Checks, Results, Variables) :-
    append(Literals, Checks, Items),
    foldl(add_variables, Items, Results, Variables).

add_variables(Item, Before, After) :-
    (   Item = literal(_, Variables, _, _) -> true ; Item = check(Variables, _) ),
    After is Before \/ Variables.
