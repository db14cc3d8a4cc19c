:- module(labels,
          [ propagate_labels/4
          ]).

/** <module> Label propagation in a social graph

A node takes the labels of those that it reaches through friends. The friendships' weights are
learned from the nodes whose labels are held out for training.

    ?- propagate_labels('data/social/cora', [], Before, After).
*/

:- use_module(library(tprism)).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(option), [merge_options/3]).

:- dynamic friend/2, label/2.
:- trainable friend/2.

inferred_label(X, Y) :- influences(X, Z), label(Z, Y).

influences(X, Y) :- friend(X, Y).
influences(X, Y) :- friend(X, Z), influences(Z, Y).

%!  propagate_labels(+Base, +Options, -Before, -After) is det.
%
%   Test accuracy before and after learning, from Base.cfacts, Base-train.exam and Base-test.exam.
%   Options are for learn/2.

propagate_labels(Base, Options, Before, After) :-
    maplist(atom_concat(Base), ['.cfacts', '-train.exam', '-test.exam'], [Facts|Files]),
    load_facts(Facts, []),
    maplist(load_examples, Files, [Training, Test]),
    evaluate(Test, [accuracy(Before)], [max_depth(4)]),
    merge_options(Options, [max_depth(4), optimizer(adagrad), seed(1)], Settings),
    learn(Training, Settings),
    evaluate(Test, [accuracy(After)], [max_depth(4)]).
