:- module(tprism_rule_cases,
          [ weighted_modules/4,
            with_rule_cases/6,
            case_goal/3
          ]).

/** <module> Examples of weighted rules, for learn/2 and evaluate/3
*/

:- use_module(library(apply), [foldl/4, foldl/5, maplist/3, maplist/4]).
:- use_module(library(lists), [append/2, member/2, nth1/4, same_length/2]).
:- use_module(library(option), [option/2]).
:- use_module('../support/engine').
:- use_module('../program/predicates').
:- use_module(targets, [target_keys/2, truth/2]).
:- use_module('../tensor/compile', [predicate_entry/2]).
:- use_module('../weighted/bodies').
:- use_module('../weighted/parameters').
:- use_module('../weighted/session').
:- use_module('../program/weights').

:- meta_predicate with_rule_cases(+, +, +, -, -, 1).

%!  weighted_modules(+Module, +Cases, +Options, -Modules) is semidet.
%
%   True if the cases are queries of weighted rules, and not goals of a tensor program. Modules
%   may hold their parameters.

weighted_modules(Module, Cases, Options, Modules) :-
    distinct_goals(Cases, Found),
    sort(1, @<, Found, Samples),
    findall(Home, member((Home:_)-_, Samples), Homes),
    forall(member(Home, [Module|Homes]), begin_weighted(Home)),
    findall(Predicate-Case,
            ( member(_-Case, Samples), Case = case(Home:Goal, _), callable(Goal),
              goal_predicate(Home, Goal, Predicate) ),
            Roots),
    once(( member(Root-Case, Roots), is_weighted(Root, Case, Options) )),
    findall(Predicate, member(Predicate-_, Roots), Predicates),
    rule_predicates(Predicates, Reached),
    findall(Home,
            ( member(Predicate-Kind, Reached),
              ( Kind == computed ; is_trainable(Predicate) ),
              Predicate = Home:_
            ),
            Owners),
    sort(Owners, Sorted),
    (   Sorted == [] -> Modules = [Module] ; Modules = Sorted ).

% Examples come in long runs of one predicate.
distinct_goals([], []).
distinct_goals([Case|Cases], [(Module:Name/Arity)-Case|Found]) :-
    Case = case(Module:Goal, _),
    (   callable(Goal)
    ->  functor(Goal, Name, Arity),
        after_run(Cases, Module, Name, Arity, Rest)
    ;   Rest = Cases
    ),
    distinct_goals(Rest, Found).

after_run(Cases, Module, Name, Arity, Rest) :-
    (   Cases = [case(Module:Goal, _)|More],
        nonvar(Goal),
        functor(Goal, Name, Arity)
    ->  after_run(More, Module, Name, Arity, Rest)
    ;   Rest = Cases
    ).

is_weighted(Root, case(_:Goal, Target), Options) :-
    rule_predicates([Root], Reached),
    \+ memberchk(Root-computed, Reached),
    (   option(max_depth(_), Options)
    ;   member(Predicate-Kind, Reached),
        carries_weights(Predicate, Kind)
    ;   predicate_entry(Root, ordinary),
        ( Target = given(_), \+ ground(Goal) ; Target = label(_) )
    ).

carries_weights(Predicate, Kind) :-
    (   is_trainable(Predicate)
    ;   has_weights(Predicate)
    ;   weight_family(Predicate, _)
    ;   Kind == weighted_rules
    ).

%!  with_rule_cases(+Request, +Purpose, +CaseLists, -FoundLists, -Families, :Use) is semidet.
%
%   Request is `request(Module, Loss, Options)`. Calls Use with a search whose nodes are the cases'
%   queries. As for find_cases/4, a case whose target has no proof is found as `miss`.

with_rule_cases(request(Module, Loss, Options), Purpose, CaseLists, FoundLists, Families, Use) :-
    max_depth(Options, Depth),
    append(CaseLists, Cases),
    foldl(case_calls(Options), Cases, Calls, []),
    setup_call_cleanup(open_session(Module, Calls, settings(Purpose, sum_product, Depth),
                                    session(Graph, Functions, Families), Nodes),
                       once(( proved_cases(Graph, Loss, Cases, Functions, Nodes, Found),
                              maplist(same_length, CaseLists, FoundLists),
                              append(FoundLists, Found),
                              call(Use, search(Graph, rules, false, none))
                            )),
                       graph_release(Graph)).

%!  case_goal(+Options, +Case, -Goal) is det.
%
%   The case's query, which has a variable in place of a label.

case_goal(Options, case(Module:Written, Target), Module:Goal) :-
    (   Target = label(_)
    ->  option(label(Position), Options),
        Written =.. [Name|Arguments],
        nth1(Position, Arguments, _, Others),
        nth1(Position, Open, _, Others),
        Goal =.. [Name|Open]
    ;   Goal = Written
    ).

case_calls(Options, Case, [Query-Input|More], Calls) :-
    Case = case(_, Target),
    case_goal(Options, Case, Goal),
    goal_query(Goal, Query, Input, _),
    (   Target = worse(Worse)
    ->  goal_query(Worse, WorseQuery, WorseInput, _),
        More = [WorseQuery-WorseInput|Calls]
    ;   More = Calls
    ).

proved_cases(Graph, Loss, Cases, Functions, Nodes, Found) :-
    foldl(case_need(Graph, Loss), Cases, Needs, Functions-Nodes, []-[]),
    maplist(arg(2), Needs, Questions),
    rules_provable(Graph, Questions, Counts),
    maplist(outcome, Needs, Counts, Found).

% need(Nodes, Node-Columns, Least): at least so many of the columns must have a proof.
case_need(Graph, Loss, case(_, Target), need(Own, Node-Columns, Least),
          [Function|Functions0]-[Node|Nodes0], Rest) :-
    (   Target = worse(_)
    ->  Functions0-Nodes0 = [_|Functions]-[Worse|Nodes],
        Own = Node/Worse,
        Rest = Functions-Nodes
    ;   Own = Node,
        Rest = Functions0-Nodes0
    ),
    (   graph_signature(Graph, Node, [], _)
    ->  Keys = [t],
        (   Target = given(_), \+ truth(Target, 1) -> Least = 0 ; Least = 1 )
    ;   target_keys(Target, Keys)
    ->  (   Keys == [], memberchk(Loss, [bce, mse]) -> Least = 0 ; Least = 1 )
    ;   Keys-Least = []-0
    ),
    maplist(rules_column(Graph, Function), Keys, Columns).

outcome(need(Nodes, _, Least), Count, Found) :-
    (   Count >= Least -> Found = Nodes ; Found = miss ).
