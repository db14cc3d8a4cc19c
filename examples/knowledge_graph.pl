:- module(knowledge_graph,
          [ load_graph/1,
            triple/4,
            entity/1,
            link_metrics/3
          ]).

/** <module> Knowledge graphs for the link prediction examples

A folder holds train.txt, valid.txt and test.txt, each with a subject, a relation and an object
on every line.
*/

:- use_module(library(tprism)).
:- use_module(library(lists), [member/2]).

:- meta_predicate link_metrics(4, +, -).

:- dynamic train/3, valid/3, test/3, entity/1.

%!  load_graph(+Folder) is det.

load_graph(Folder) :-
    forall(member(Split, [train, valid, test]), load_split(Folder, Split)),
    findall(Entity, ( triple(_, S, _, O), member(Entity, [S, O]) ), Repeated),
    sort(Repeated, Entities),
    retractall(entity(_)),
    forall(member(Entity, Entities), assertz(entity(Entity))).

load_split(Folder, Split) :-
    functor(Head, Split, 3),
    retractall(Head),
    format(atom(File), '~w/~w.txt', [Folder, Split]),
    load_facts(File, [as(Split/3)]).

%!  entity(?Entity) is nondet.
%!  triple(?Split, ?Subject, ?Relation, ?Object) is nondet.

triple(train, S, R, O) :- train(S, R, O).
triple(valid, S, R, O) :- valid(S, R, O).
triple(test, S, R, O) :- test(S, R, O).

%!  link_metrics(:Query, +Split, -Metrics) is det.
%
%   Filtered ranking. `call(Query, S, R, O, Goal)` gives the goals for a triple, each with the
%   entity to rank as its third argument.

link_metrics(Module:Query, Split, Metrics) :-
    findall(Goal, ( triple(Split, S, R, O), call(Module:Query, S, R, O, Goal) ), Goals),
    findall(Goal, ( triple(_, S, R, O), call(Module:Query, S, R, O, Goal) ), Known),
    Metrics = [mrr(_), hits(10, _), hits(1, _)],
    evaluate(Module:Goals, Metrics, [label(3), filter(Known)]).
