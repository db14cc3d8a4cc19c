:- module(perceptron,
          [ perceptron/3,
            perceptron_examples/3
          ]).

/** <module> A perceptron with one hidden layer

A layer is a predicate with two clauses: a product, and the bias that is added to it.

    ?- perceptron('/usr/share/datasets/fashion-mnist', [], Accuracy).
*/

:- use_module(library(tprism)).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(option), [merge_options/3]).
:- use_module(images).

tensor_atom(train(_), [784]).
tensor_atom(t10k(_), [784]).
tensor_atom(w(1), [256,784]).
tensor_atom(w(2), [10,256]).
tensor_atom(b(1), [256], [init(zeros)]).
tensor_atom(b(2), [10], [init(zeros)]).

layer(Image) :- tensor(w(1), [h,p]), tensor(Image, [p]).
layer(_) :- tensor(b(1), [h]).

hidden(Image) :- operator(relu), layer(Image).

class(Image) :- tensor(w(2), [c,h]), hidden(Image).
class(_) :- tensor(b(2), [c]).

%!  perceptron_examples(+Folder, -Training, -Test) is det.

perceptron_examples(Folder, Training, Test) :-
    load_images(Folder, TrainingImages, TestImages),
    maplist(example, TrainingImages, Training),
    maplist(example, TestImages, Test).

example(Image-Class, class(Image)-Class).

%!  perceptron(+Folder, +Options, -Accuracy) is det.
%
%   Options are for learn/2. Accuracy is on the test images.

perceptron(Folder, Options, Accuracy) :-
    perceptron_examples(Folder, Training, Test),
    merge_options(Options, [loss(ce), learning_rate(0.001), epochs(15), seed(1)], Settings),
    learn(Training, Settings),
    evaluate(Test, [accuracy(Accuracy)], []).
