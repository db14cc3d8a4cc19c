:- module(four_languages,
          [ complete_graph/3
          ]).

/** <module> Datalog, a formula, embeddings and weighted rules on one knowledge graph

Datalog closes the hierarchy, and a formula counts the cycles in it. Embeddings learn from the
closed graph. Rules then learn, for each relation, how far to trust the embeddings' scores for a
subject, and how far those for the kinds above it.

    ?- complete_graph('data/kg/umls', isa, Report).
*/

:- use_module(library(tprism)).
:- use_module(library(apply), [maplist/2]).
:- use_module(library(lists), [member/2]).
:- use_module(library(solution_sequences), [distinct/2]).
:- use_module(knowledge_graph).

:- dynamic hierarchy/1, known/3, trusts_own/1, trusts_kinds/1.

:- matrix_table is_a/2, fact/3.

is_a(X, Y) :- hierarchy(R), triple(train, X, R, Y).
is_a(X, Z) :- is_a(X, Y), is_a(Y, Z).

fact(S, R, O) :- triple(train, S, R, O).
fact(S, R, O) :- hierarchy(R), is_a(S, O).

tensor_atom(subject(E), [32]) :- entity(E).
tensor_atom(object(E), [32]) :- entity(E).
tensor_atom(relation(_), [32]).

scores(S, R, _) :- tensor(subject(S), [i]), tensor(relation(R), [i]), tensor(object, [o,i]).

% A weight may not be negative.
likely(S, R, _) :- operator(softplus), scores(S, R, _).

:- trainable trusts_own/1, trusts_kinds/1.

predicted(S, R, O) :- trusts_own(R), likely(S, R, O).
predicted(S, R, O) :- trusts_kinds(R), hierarchy(H), known(S, H, Kind), likely(Kind, R, O).

% The objects that a subject is known to have must not compete with the held-out ones.
unknown(S, R, O) :- predicted(S, R, O), \+ known(S, R, O).

%!  complete_graph(+Folder, +Hierarchy, -Report) is det.
%
%   Hierarchy is a transitive relation. Report has the facts `derived`, the pairs on `cycles`, and
%   the filtered MRR of the test objects by the `embeddings` alone and with the `rules`.

complete_graph(Folder, Hierarchy, Report) :-
    load_graph(Folder),
    maplist(retractall, [hierarchy(_), known(_, _, _), _::trusts_own(_), _::trusts_kinds(_)]),
    assertz(hierarchy(Hierarchy)),
    formula_count((fact(S, R, O), \+ triple(train, S, R, O)), Derived),
    formula_count((is_a(X, Y), is_a(Y, X)), Cycles),
    learn_embeddings,
    test_mrr(scores, Alone),
    learn_rule_weights,
    test_mrr(predicted, Together),
    Report = [derived-Derived, cycles-Cycles, embeddings-Alone, rules-Together].

learn_embeddings :-
    findall(scores(S, R, O), fact(S, R, O), Goals),
    learn(Goals, [ loss(ce), label(3), optimizer(adagrad), learning_rate(0.3), n3(0.01),
                   epochs(30), seed(1)
                 ]),
    % Setting a tensor fixes it, so that the next step moves the rules' weights alone.
    forall(( entity(E), member(Atom, [subject(E), object(E)]) ; relation(R), Atom = relation(R) ),
           ( get_tensor(Atom, Value), set_tensor(Atom, Value) )).

relation(R) :-
    distinct(R, triple(train, _, R, _)).

% The embeddings have seen the training facts, so only others can tell how far to trust them.
learn_rule_weights :-
    % As facts they count once each, however many proofs they have.
    forall(fact(S, R, O), assertz(known(S, R, O))),
    forall(relation(R), ( assertz(1::trusts_own(R)), assertz(0.1::trusts_kinds(R)) )),
    findall(unknown(S, R, O), ( triple(valid, S, R, O), \+ fact(S, R, O) ), Goals),
    learn(Goals, [loss(ce), label(3), optimizer(adagrad), learning_rate(0.1), epochs(5), seed(1)]).

test_mrr(Name, Mrr) :-
    link_metrics(query(Name), test, [mrr(Mrr)|_]).

query(Name, S, R, O, Goal) :-
    Goal =.. [Name, S, R, O].
