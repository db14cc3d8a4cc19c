:- module(transe,
          [ transe/3
          ]).

/** <module> TransE, with inverse relations

A relation moves its subject, and the nearest entities are the likeliest objects. The squared
distance is written out as |q|^2 - 2 q.o + |o|^2, which makes most of it one matrix product.

    ?- transe('data/fb15k-237', [], Metrics).
*/

:- use_module(library(tprism)).
:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(option), [merge_options/3, select_option/4]).
:- use_module(knowledge_graph).

:- dynamic entities/1.

tensor_atom(v(E), [128]) :- entity(E).
tensor_atom(r(_), [128]).

moved(S, _) :- tensor(v(S), [i]).
moved(_, R) :- tensor(r(R), [i]).

query_point(S, R) :- operator(dropout(0.2)), moved(S, R).

squared(S, R) :- query_point(S, R), query_point(S, R), entities(N), index_range(o, N), keep([o]).
squared(S, R) :- operator(scale(-2)), query_point(S, R), tensor(v, [o,i]).
squared(_, _) :- tensor(v, [o,i]), tensor(v, [o,i]), keep([o]).
% Rounding must not take the sum below zero.
squared(_, _) :- tensor(constant(0.01), []), entities(N), index_range(o, N), keep([o]).

scores(S, R, _) :- operator(neg), operator(sqrt), squared(S, R).

query(S, R, O, scores(S, R, O)).
query(S, R, O, scores(O, inverse(R), S)).

%!  transe(+Folder, +Options, -Metrics) is det.
%
%   Options for learn/2 override the settings, which suit FB15k-237. With `split(valid)`, Metrics
%   are for that split and not for `test`.

transe(Folder, Options, Metrics) :-
    select_option(split(Split), Options, Given, test),
    load_graph(Folder),
    aggregate_all(count, entity(_), Count),
    retractall(entities(_)),
    assertz(entities(Count)),
    findall(Goal, ( triple(train, S, R, O), query(S, R, O, Goal) ), Goals),
    merge_options(Given,
                  [ loss(ce), label(3), candidates(512), optimizer(adagrad), learning_rate(0.2),
                    batch_size(256), epochs(10), seed(1)
                  ],
                  Settings),
    learn(Goals, Settings),
    link_metrics(query, Split, Metrics).
