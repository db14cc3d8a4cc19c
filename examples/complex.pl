:- module(complex,
          [ complex/3
          ]).

/** <module> ComplEx, with inverse relations

An embedding has a real and an imaginary part, and a triple scores Re(<s, r, conjugate(o)>).
Unlike DistMult, it can tell a relation from its inverse.

    ?- complex('data/umls', [], Metrics).
*/

:- use_module(library(tprism)).
:- use_module(library(option), [merge_options/3]).
:- use_module(knowledge_graph).

tensor_atom(re(E), [100]) :- entity(E).
tensor_atom(im(E), [100]) :- entity(E).
tensor_atom(rel_re(_), [100]).
tensor_atom(rel_im(_), [100]).

real(S, R) :- tensor(re(S), [i]), tensor(rel_re(R), [i]), keep([i]).
real(S, R) :- operator(neg), tensor(im(S), [i]), tensor(rel_im(R), [i]), keep([i]).

imaginary(S, R) :- tensor(re(S), [i]), tensor(rel_im(R), [i]), keep([i]).
imaginary(S, R) :- tensor(im(S), [i]), tensor(rel_re(R), [i]), keep([i]).

scores(S, R, _) :- real(S, R), tensor(re, [o,i]).
scores(S, R, _) :- imaginary(S, R), tensor(im, [o,i]).

query(S, R, O, scores(S, R, O)).
query(S, R, O, scores(O, inverse(R), S)).

%!  complex(+Folder, +Options, -Metrics) is det.
%
%   Options are for learn/2. Metrics are for the test split.

complex(Folder, Options, Metrics) :-
    load_graph(Folder),
    findall(Goal, ( triple(train, S, R, O), query(S, R, O, Goal) ), Goals),
    merge_options(Options,
                  [ loss(ce), label(3), optimizer(adagrad), learning_rate(0.1), n3(0.01),
                    batch_size(512), epochs(20), seed(1)
                  ],
                  Settings),
    learn(Goals, Settings),
    link_metrics(query, test, Metrics).
