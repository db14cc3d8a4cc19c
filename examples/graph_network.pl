:- module(graph_network,
          [ graph_network/3
          ]).

/** <module> A graph network

The known labels spread along friendships, one sparse product for each step. A hidden layer reads
what arrives at a node after each number of steps. The task and data are those of labels.pl.

    ?- graph_network('data/social/cora', [], Accuracy).
*/

:- use_module(library(tprism)).
:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2, nth0/3]).
:- use_module(library(option), [merge_options/3]).
:- use_module(library(solution_sequences), [distinct/2]).

:- dynamic friend/2, label/2, position/2, sizes/2.

tensor_atom(adjacency, [Nodes,Nodes]) :- sizes(Nodes, _).
tensor_atom(known, [Nodes,Classes]) :- sizes(Nodes, Classes).
tensor_atom(w(_), [32,Classes]) :- sizes(_, Classes).
tensor_atom(class(Class), [32]) :- distinct(Class, label(_, Class)).

spread(0) :- tensor(known, [n,z]).
spread(K) :- K > 0, J is K - 1, tensor(adjacency, [n,m]), subgoal(spread(J), [m,z]).

heard :- between(1, 6, K), tensor(w(K), [h,z]), spread(K).

hidden :- operator(dropout(0.3)), operator(relu), heard.

scores :- tensor(class, [c,h]), hidden.

node_class(N) :- subgoal(scores, [c,N]).

%!  graph_network(+Base, +Options, -Accuracy) is det.
%
%   Test accuracy, from Base.cfacts, Base-train.exam and Base-test.exam. Options are for learn/2.

graph_network(Base, Options, Accuracy) :-
    maplist(atom_concat(Base), ['.cfacts', '-train.exam', '-test.exam'], [Facts|Files]),
    maplist(retractall, [friend(_, _), label(_, _), position(_, _), sizes(_, _)]),
    load_facts(Facts, []),
    setof(X, Y^( friend(X, Y) ; friend(Y, X) ; label(X, Y) ), Nodes),
    forall(nth0(N, Nodes, X), assertz(position(X, N))),
    length(Nodes, Count),
    aggregate_all(count, distinct(Class, label(_, Class)), Classes),
    assertz(sizes(Count, Classes)),
    set_tensor(adjacency, facts([N, M], Share, share(N, M, Share))),
    set_tensor(known, facts([N, Class], ( label(X, Class), position(X, N) ))),
    maplist(examples, Files, [Training, Test]),
    merge_options(Options, [loss(ce), batch_size(10000), epochs(100), seed(1)], Settings),
    learn(Training, Settings),
    evaluate(Test, [accuracy(Accuracy)], []).

% A node hears the mean of its friends.
share(N, M, Share) :-
    position(X, N),
    aggregate_all(count, friend(X, _), Degree),
    friend(X, Y),
    position(Y, M),
    Share is 1 / Degree.

examples(File, Examples) :-
    load_examples(File, Rows),
    findall(node_class(N)-Classes,
            ( member(Query-Classes, Rows), arg(1, Query, X), position(X, N) ),
            Examples).
