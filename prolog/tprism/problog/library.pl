:- module(tprism_problog_library,
          [ library_clause/2
          ]).

/** <module> ProbLog's built-ins and libraries, where Prolog has none that would do

They are clauses of each program, in ProbLog's own dialect, so that they can call its goals.
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module(library(pairs), [group_pairs_by_key/2]).
:- use_module('../program/weights', [op(_, _, ::)]).
:- use_module('../worlds/probability').
:- use_module(goals).

%!  library_clause(?Library, -Clause) is nondet.
%
%   A program that defines one of these predicates has its own. '$prolog'/1 is not translated.

library_clause(Library, Clause) :-
    library(Library, Clauses),
    member(Clause, Clauses).

library(builtin,
        [ ('$call'(Closure, Extra) :-
               '$prolog'(tprism_problog_goals:extended(Closure, Extra, Goal)),
               '$prolog'(call(Goal))),
          ('$clause'(Head, Body) :- '$clause'(Head, Body, _)),
          (all(Template, Goal, List) :- all_or_none(Template, Goal, List), List \== []),
          (all_or_none(Template, Goal, List) :-
               findall(Template, Goal, Found), '$prolog'(lists:list_to_set(Found, List))),
          (try_call(Goal) :-
               '$module'(Module), '$prolog'(tprism_problog_library:is_defined(Module, Goal)), Goal),
          (possible(Goal) :- subquery(Goal, Probability), Probability > 0),
          (subquery(Goal, Probability) :- subquery(Goal, Probability, [])),
          (subquery(Goal, Probability, Evidence, _, _) :- subquery(Goal, Probability, Evidence)),
          (subquery(Goal, Probability, Evidence) :-
               '$module'(Module),
               '$prolog'(tprism_problog_library:subquery(Module, Goal, Evidence, Probability))),
          (subsumes_chk(General, Specific) :- subsumes_term(General, Specific)),
          (simple(Term) :- \+ compound(Term)),
          (primitive(Term) :- atomic(Term)),
          nocache(_, _)
        ]).
library(lists,
        [ (select_uniform(Id, Values, Value, Rest) :-
               findall(1, '$prolog'(lists:member(_, Values)), Weights),
               select_weighted(Id, Weights, Values, Value, Rest)),
          (select_weighted(Id, Pairs, Value, Rest) :-
               unzip(Pairs, Weights, Values), select_weighted(Id, Weights, Values, Value, Rest)),
          (select_weighted(Id, [Weight|Weights], [First|Values], Value, Rest) :-
               '$prolog'(lists:sum_list([Weight|Weights], Total)),
               Total > 0,
               Share is Weight / Total,
               (   '$takes'(Id, Share, Weights, [First|Values]), Value-Rest = First-Values
               ;   Share < 1,
                   \+ '$takes'(Id, Share, Weights, [First|Values]),
                   Rest = [First|Others],
                   select_weighted(Id, Weights, Values, Value, Others)
               )),
          (Share::'$takes'(_, Share, _, _)),
          zip([], [], []),
          (zip([A|As], [B|Bs], [(A, B)|Pairs]) :- zip(As, Bs, Pairs)),
          (unzip(Pairs, As, Bs) :- zip(As, Bs, Pairs)),
          (make_list(Length, Element, List) :- findall(Element, between(1, Length, _), List)),
          (enum_groups(Keys, Values, Key, Own) :-
               zip(Keys, Values, Pairs), enum_groups(Pairs, Key, Own)),
          (enum_groups(Pairs, Key, Own) :- '$prolog'(tprism_problog_library:group(Pairs, Key, Own)))
        ]).
library(apply,
        [ include(_, [], []),
          (include(Test, [X|Xs], Kept) :-
               ( call(Test, X), Kept = [X|More] ; \+ call(Test, X), Kept = More ),
               include(Test, Xs, More)),
          (exclude(Test, List, Others) :- partition(Test, List, _, Others)),
          partition(_, [], [], []),
          (partition(Test, [X|Xs], In, Out) :-
               ( call(Test, X), In-Out = [X|Is]-Os ; \+ call(Test, X), In-Out = Is-[X|Os] ),
               partition(Test, Xs, Is, Os))
        ]).
library(cut,
        [ (cut(Goal) :- cut(Goal, _)),
          (cut(Goal, Index) :-
               Goal =.. [Name|Arguments],
               Indexed =.. [Name, Number|Arguments],
               findall(Number, clause(Indexed, _), Found),
               sort(Found, Numbers),
               '$first_rule'(Numbers, Name, Arguments, Index)),
          ('$first_rule'([Number|Later], Name, Arguments, Index) :-
               Goal =.. [Name, Number|Arguments],
               ( Goal, Index = Number ; \+ Goal, '$first_rule'(Later, Name, Arguments, Index) ))
        ]).
library(aggregate,
        [ (aggregate(Function, Value, Group, Goal, (Group, Result)) :-
               all(Goal-(Group, Value), Goal, Found),
               '$prolog'(pairs:pairs_values(Found, Pairs)),
               enum_groups(Pairs, Group, Values),
               call(Function, Values, Result)),
          (sum(List, Sum) :- '$prolog'(lists:sum_list(List, Sum))),
          (min(List, Least) :- '$prolog'(lists:min_list(List, Least))),
          (max(List, Most) :- '$prolog'(lists:max_list(List, Most))),
          (avg(List, Mean) :- sum(List, Sum), length(List, Count), Mean is Sum / Count)
        ]).
library(collect,
        [ ('=>'(Goal, Written) :-
               (   Written = Group/Collector ; Written \= _/_, Group-Collector = none-Written ),
               Collector =.. [Kind|Arguments],
               atom_concat(collect_, Kind, Name),
               Call =.. [Name, Goal, Group|Arguments],
               Call),
          (collect_list(Goal, Value, List) :- collect_list(Goal, none, Value, List)),
          (collect_list(Goal, Group, Value, List) :- collectgroup(Goal, Value, Group, List)),
          (collectgroup(Goal, Value, Group, List) :-
               all_or_none((Group, Value), Goal, Pairs), enum_groups(Pairs, Group, List))
        ]).
library(scope,
        [ (Scope:Goal :- nonvar(Goal), Goal = (A, B), Scope:A, Scope:B),
          (Scopes:Goal :- is_list(Scopes), '$prolog'(lists:member(Scope, Scopes)), Scope:Goal),
          (_:Goal :- nonvar(Goal), Goal \= (_, _), try_call(Goal))
        ]).

:- public is_defined/2, subquery/4, group/3.

is_defined(Module, Goal) :-
    problog_goal(Goal, Plain),
    predicate_property(Module:Plain, defined).

subquery(Module, Goal, Evidence, Probability) :-
    maplist(problog_goal, [Goal|Evidence], [Plain|Known]),
    probability(Module:Plain, Probability, [evidence(Known)]).

group(Pairs, Key, Values) :-
    findall(One-Value, member((One, Value), Pairs), Keyed),
    keysort(Keyed, Sorted),
    group_pairs_by_key(Sorted, Groups),
    member(Key-Values, Groups).
