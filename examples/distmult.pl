:- module(distmult,
          [ distmult/3
          ]).

/** <module> DistMult as in Figure 2 of the T-PRISM paper

One goal scores every entity as the object. The hinge loss reads only the target and its
negatives, so only those scores are computed.

    ?- distmult('data/fb15k', [], Metrics).
*/

:- use_module(library(tprism)).
:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(lists), [member/2]).
:- use_module(library(option), [merge_options/3]).
:- use_module(knowledge_graph).

index_list(v(_), [[i]]).
index_list(v, [[o,i]]).
index_list(r(_), [[i]]).
:- set_index_range(i, 256).

rel(S, R, _O) :-
    tensor(v(S), [i]),
    tensor(v, [o,i]),
    tensor(r(R), [i]).

query(S, R, O, rel(S, R, O)).

%!  distmult(+Folder, +Options, -Metrics) is det.
%
%   Options for learn/2 override the settings, which suit FB15k. Metrics rank the objects of the
%   test split, as the paper's goal does.

distmult(Folder, Options, Metrics) :-
    load_graph(Folder),
    aggregate_all(count, entity(_), Entities),
    set_index_range(o, Entities),
    % The score is symmetric, so the reversed goal draws its negatives for the subject.
    findall(Goal, ( triple(train, S, R, O), member(Goal, [rel(S, R, O), rel(O, R, S)]) ), Goals),
    merge_options(Options,
                  [ loss(hinge), label(3), negatives(100), margin(1), l2(2.0e-6), batch_size(512),
                    optimizer(adam), learning_rate(0.001), epochs(20), seed(1)
                  ],
                  Settings),
    learn(Goals, Settings),
    link_metrics(query, test, Metrics).
