:- module(tprism_world_cases,
          [ over_worlds/1,
            with_world_cases/7
          ]).

/** <module> Examples over possible worlds, for learn/2 and evaluate/3
*/

:- use_module(library(apply), [maplist/3, maplist/4]).
:- use_module(library(lists), [append/2, member/2, same_length/2]).
:- use_module(library(option), [option/2]).
:- use_module('../support/engine').
:- use_module('../program/predicates').
:- use_module('../worlds/grounding').
:- use_module('../worlds/probability').
:- use_module(rule_cases, [case_goal/3]).
:- use_module(targets, [target_keys/2, truth/2]).

:- meta_predicate with_world_cases(+, +, 1, +, -, -, 1).

%!  over_worlds(+Options) is semidet.

over_worlds(Options) :-
    option(semantics(worlds), Options).

%!  with_world_cases(+Request, +Purpose, :Prepare, +CaseLists, -FoundLists, -Families, :Use)
%!      is semidet.
%
%   As with_rule_cases/6. Prepare is as for with_grounding/6.

with_world_cases(request(Module, _, Options), Purpose, Prepare, CaseLists, FoundLists, Families,
                 Use) :-
    append(CaseLists, Cases),
    maplist(case_requests(Options), Cases, Lists),
    append(Lists, Requests),
    with_grounding(Module, Purpose, Requests, Prepare, grounding(Graph, _, Families),
                   ( worlds_compiler(Compiler),
                     maplist(case_nodes(Graph, Compiler), Cases, Lists, Found),
                     maplist(same_length, CaseLists, FoundLists),
                     append(FoundLists, Found),
                     call(Use, search(Graph, rules, false, worlds))
                   )).

case_requests(Options, Case, Requests) :-
    case_goal(Options, Case, Goal),
    (   Case = case(_, worse(Worse)) -> Goals = [Goal, Worse] ; Goals = [Goal] ),
    maplist(request, Goals, Requests).

request(Goal, Request) :-
    (   ground(Goal) -> Request = holds(Goal, _) ; Request = answers(Goal, _) ).

case_nodes(Graph, Compiler, case(_:Goal, Target), Requests, Found) :-
    maplist(query_node(Graph, Compiler), Requests, Nodes),
    (   Nodes = [Better, Worse] -> Found = Better/Worse
    ;   Nodes = [Node], \+ is_miss(Requests, Goal, Target, Graph, Node) -> Found = Node
    ;   Found = miss
    ).

query_node(Graph, Compiler, holds(_, Literal), Node) =>
    worlds_add_query(Graph, Compiler, 0, [t-Literal], Node).
query_node(Graph, Compiler, answers(_:Goal, Found), Node) =>
    term_variables(Goal, Variables),
    length(Variables, Width),
    findall(Tuple-Literal,
            ( member(Variables-Literal, Found),
              check_answer(Goal, Variables, Literal),
              tuple_term(Variables, Tuple)
            ),
            Pairs),
    worlds_add_query(Graph, Compiler, Width, Pairs, Node).

% An interpretation that cannot hold is no miss, but an error.
is_miss([holds(_, _)], Goal, Target, Graph, Node) :-
    Goal \= (_, _),
    truth(Target, 1),
    \+ worlds_can_hold(Graph, Node, t).
is_miss([answers(_, _)], _, Target, Graph, Node) :-
    target_keys(Target, Keys),
    Keys \== [],
    \+ ( member(Key, Keys), worlds_can_hold(Graph, Node, Key) ).
