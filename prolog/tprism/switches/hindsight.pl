:- module(tprism_hindsight,
          [ hindsight/1, hindsight/2, hindsight/3, chindsight/1, chindsight/2, chindsight/3,
            hindsight_agg/2, hindsight_agg/3, chindsight_agg/2, chindsight_agg/3
          ]).

/** <module> The probabilities of a goal's subgoals
*/

:- use_module(library(apply), [convlist/3, foldl/4, maplist/3, maplist/5]).
:- use_module(library(lists), [append/2, max_list/2, member/2]).
:- use_module(library(pairs), [group_pairs_by_key/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module(explanations).
:- use_module(flags).
:- use_module(graph).
:- use_module(home).
:- use_module(logarithms).

:- meta_predicate
    hindsight(:), hindsight(:, ?), hindsight(:, ?, -), chindsight(:), chindsight(:, ?),
    chindsight(:, ?, -), hindsight_agg(:, +), hindsight_agg(:, +, -), chindsight_agg(:, +),
    chindsight_agg(:, +, -).

%!  hindsight(:Goal) is semidet.
%!  hindsight(:Goal, ?Pattern) is semidet.
%!  hindsight(:Goal, ?Pattern, -Pairs) is semidet.
%!  chindsight(:Goal) is semidet.
%!  chindsight(:Goal, ?Pattern) is semidet.
%!  chindsight(:Goal, ?Pattern, -Pairs) is semidet.
%
%   `[Subgoal, Probability]` for each subgoal that unifies with Pattern: that of Goal's explanations
%   which use it. The `c` forms divide by Goal's own probability, and the short forms print.

hindsight(Goal) :- hindsight(Goal, _).
chindsight(Goal) :- chindsight(Goal, _).

hindsight(Goal, Pattern) :- hindsight(Goal, Pattern, Pairs), print_pairs(joint, Pairs).
chindsight(Goal, Pattern) :- chindsight(Goal, Pattern, Pairs), print_pairs(conditional, Pairs).

hindsight(Goal, Pattern, Pairs) :- matching(Goal, joint, Pattern, Pairs).
chindsight(Goal, Pattern, Pairs) :- matching(Goal, conditional, Pattern, Pairs).

print_pairs(Kind, Pairs) :-
    (   Kind == conditional -> write('conditional ') ; true ),
    format('hindsight probabilities:~n'),
    forall(member([Goal, Number], Pairs), format('  ~w: ~15f~n', [Goal, Number])).

matching(Goal, Kind, Pattern, Pairs) :-
    subgoal_logs(Goal, Kind, Module, Logs),
    findall(Subgoal-Log, ( member(Subgoal-Log, Logs), \+ Subgoal \= Pattern ), Found),
    ordered(Module, Found, Pairs).

subgoal_logs(Caller:Goal, Kind, Module, Logs) :-
    program_module(Caller, Module),
    with_switch_graph(Module, [Caller:Goal], [lift(false)], graph_logs(Module, Kind, Goal, Logs)).

graph_logs(Module, Kind, Top, Logs, Graph) :-
    graph_part(engine, Graph, Engine),
    graph_part(roots, Graph, Roots),
    (   Kind == joint -> Whole = 0.0 ; graph_log_values(Engine, Roots, [Whole]) ),
    (   Whole =:= -inf
    ->  raise(evaluation_error(undefined), impossible_observation, [goal(Top)])
    ;   Share is -Whole
    ),
    goal_logs(Module, both, Goals, Graph),
    findall(Goal-Log,
            ( member(goal(Goal, _, Inside, Outside), Goals),
              log_product([Inside, Outside, Share], Log)
            ),
            Logs).

ordered(Module, Found, Pairs) :-
    keysort(Found, ByGoal),
    (   prism_flag(Module, sort_hindsight, by_prob) -> sort(2, @>=, ByGoal, Sorted)
    ;   Sorted = ByGoal
    ),
    findall([Goal, Number], ( member(Goal-Log, Sorted), on_scale(Module, Log, Number) ), Pairs).

%!  hindsight_agg(:Goal, +Control) is semidet.
%!  hindsight_agg(:Goal, +Control, -Groups) is semidet.
%!  chindsight_agg(:Goal, +Control) is semidet.
%!  chindsight_agg(:Goal, +Control, -Groups) is semidet.
%
%   Sums over the arguments that are variables in Control. `query` keeps an argument. `integer`,
%   `atom` and `compound` group by its value, and `length`, `d_length` and `depth` by its size.
%   Anything else must match. Groups holds a list of pairs for each group.

hindsight_agg(Goal, Control) :- print_groups(Goal, joint, Control).
chindsight_agg(Goal, Control) :- print_groups(Goal, conditional, Control).

hindsight_agg(Goal, Control, Groups) :- groups(Goal, joint, Control, Groups).
chindsight_agg(Goal, Control, Groups) :- groups(Goal, conditional, Control, Groups).

print_groups(Goal, Kind, Control) :-
    groups(Goal, Kind, Control, Groups),
    append(Groups, Pairs),
    print_pairs(Kind, Pairs).

groups(Goal, Kind, Control, Groups) :-
    subgoal_logs(Goal, Kind, Module, Logs),
    convlist(summarised(Control), Logs, Keyed),
    by_key(Keyed, ByGroup),
    findall(Pairs,
            ( member(_-Members, ByGroup),
              by_key(Members, BySummary),
              findall(Summary-Sum,
                      ( member(Summary-[One|More], BySummary), foldl(log_sum, More, One, Sum) ),
                      Sums),
              ordered(Module, Sums, Pairs)
            ),
            Groups).

by_key(Pairs, Groups) :-
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups).

summarised(Control, Goal-Log, Keys-(Summary-Log)) :-
    Control =.. [Name|Controls],
    Goal =.. [Name|Arguments],
    maplist(summary, Controls, Arguments, Keys, Shown),
    Summary =.. [Name|Shown].

summary(Control, Argument, Key, Shown) :-
    (   var(Control) -> Key-Shown = (*)-(*)
    ;   Control == query -> Key-Shown = (*)-Argument
    ;   memberchk(Control, [integer, atom, compound, length, d_length, depth])
    ->  group_key(Control, Argument, Key),
        Shown = Key
    ;   \+ Control \= Argument,
        Key-Shown = (*)-Control
    ).

group_key(integer, Argument, Argument) :-
    integer(Argument).
group_key(atom, Argument, Argument) :-
    atom(Argument).
group_key(compound, Argument, Argument) :-
    (   compound(Argument) -> true ; Argument == [] ).
group_key(length, Argument, 'L'-Length) :-
    is_list(Argument),
    length(Argument, Length).
group_key(d_length, Argument, 'DL'-Length) :-
    subsumes_term(_-_, Argument),
    Argument = Whole-Rest,
    length_before(Whole, Rest, 0, Length).
group_key(depth, Argument, 'D'-Depth) :-
    depth(Argument, Depth).

length_before(Whole, Rest, Passed, Length) :-
    (   Whole == Rest
    ->  Length = Passed
    ;   nonvar(Whole),
        Whole = [_|Tail],
        Next is Passed + 1,
        length_before(Tail, Rest, Next, Length)
    ).

depth(Term, Depth) :-
    (   compound(Term)
    ->  compound_name_arguments(Term, _, Arguments),
        maplist(depth, Arguments, Depths),
        max_list([0|Depths], Deepest),
        Depth is Deepest + 1
    ;   Depth = 0
    ).
