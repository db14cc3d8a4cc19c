:- module(chain_rules,
          [ predict_relation/5
          ]).

/** <module> Predicting a relation from weighted chains of others

Every chain of one or two links is a rule, and its weight is learned. The training facts of the
relation are dealt into two parts: most stay in the knowledge base, and the rest are the examples,
so that no example is proved by its own fact.

    ?- predict_relation('data/kg/umls', affects, test, [], Metrics).
    ?- predict_relation('data/kg/wn18rr', '_hypernym', test, [], Metrics).
*/

:- use_module(library(tprism)).
:- use_module(library(apply), [maplist/2]).
:- use_module(library(lists), [member/2]).
:- use_module(library(option), [merge_options/3]).
:- use_module(library(pairs), [group_pairs_by_key/2]).
:- use_module(library(solution_sequences), [distinct/2]).
:- use_module(knowledge_graph).

:- dynamic link/3, known/2, chain/1, chain/2.
:- trainable chain/1, chain/2.

predicted(X, Y) :- chain(R), link(X, R, Y), X \== Y.
predicted(X, Y) :- chain(R1, R2), link(X, R1, Z), link(Z, R2, Y), X \== Y.

% The objects that a subject is known to have must not compete with the held-out ones.
unknown(X, Y) :- predicted(X, Y), \+ known(X, Y).

%!  predict_relation(+Folder, +Relation, +Split, +Options, -Metrics) is det.
%
%   Filtered metrics for the objects of Split's triples. Options are for learn/2.

predict_relation(Folder, Relation, Split, Options, Metrics) :-
    load_graph(Folder),
    maplist(retractall, [link(_, _, _), known(_, _), _::chain(_), _::chain(_, _)]),
    forall(( triple(train, S, R, O), \+ is_example(Relation, S, R, O) ), add_link(S, R, O)),
    forall(link(S, Relation, O), assertz(known(S, O))),
    findall(R, distinct(R, link(_, R, _)), Links),
    forall(member(R, Links), assertz(0.1::chain(R))),
    forall(( member(R1, Links), member(R2, Links) ), assertz(0.01::chain(R1, R2))),
    training_examples(Relation, Training),
    merge_options(Options,
                  [optimizer(adagrad), learning_rate(0.5), batch_size(32), epochs(30), seed(1)],
                  Settings),
    learn(Training, Settings),
    forall(( triple(train, S, R, O), is_example(Relation, S, R, O) ), add_link(S, R, O)),
    findall(predicted(S, O), triple(Split, S, Relation, O), Test),
    findall(predicted(S, O), triple(_, S, Relation, O), Known),
    Metrics = [accuracy(_), mrr(_), hits(10, _), misses(_)],
    evaluate(Test, Metrics, [label(2), filter(Known)]).

is_example(Relation, S, Relation, O) :-
    variant_sha1(S-O, Hash),
    Hash @< '4'.

add_link(S, R, O) :-
    assertz(link(S, R, O)),
    assertz(link(O, inverse(R), S)).

training_examples(Relation, Examples) :-
    findall(S-O, ( triple(train, S, R, O), is_example(Relation, S, R, O) ), Pairs),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups),
    findall(unknown(S, _)-Objects, member(S-Objects, Groups), Examples).
