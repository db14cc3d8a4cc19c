:- module(distmult_pairs,
          [ distmult_pairs/3
          ]).

/** <module> DistMult as in Figure 1 of the T-PRISM paper

A goal is the score of one triple. Each true triple is paired with one whose object is random.

    ?- distmult_pairs('data/umls', [], Accuracy).
*/

:- use_module(library(tprism)).
:- use_module(library(option), [merge_options/3]).
:- use_module(library(random), [random_member/2]).
:- use_module(knowledge_graph).

index_list(v(_), [[i]]).
index_list(r(_), [[i]]).
:- set_index_range(i, 20).

rel(S, R, O) :-
    tensor(v(S), [i]),
    tensor(v(O), [i]),
    tensor(r(R), [i]).

%!  distmult_pairs(+Folder, +Options, -Accuracy) is det.
%
%   Accuracy is how often a test triple scores above its false twin.

distmult_pairs(Folder, Options, Accuracy) :-
    load_graph(Folder),
    set_random(seed(1)),
    pairs(train, Training),
    pairs(test, Test),
    merge_options(Options, [loss(preference_pair), epochs(20), seed(1)], Settings),
    learn(Training, Settings),
    evaluate(Test, [accuracy(Accuracy)], []).

pairs(Split, Pairs) :-
    findall(Entity, entity(Entity), Entities),
    findall([rel(S, R, O), rel(S, R, Other)],
            ( triple(Split, S, R, O),
              between(1, 5, _),
              random_member(Other, Entities),
              \+ triple(train, S, R, Other)
            ),
            Pairs).
