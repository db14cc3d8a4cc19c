:- module(convolution,
          [ convolution/3
          ]).

/** <module> A convolutional network

A convolution is a product with sums for indices, and pooling is `reduce_by(max, ...)` over the
positions in a window. Two such layers lead to a linear one.

    ?- convolution('/usr/share/datasets/fashion-mnist', [], Accuracy).
*/

:- use_module(library(tprism)).
:- use_module(library(lists), [member/2]).
:- use_module(library(option), [merge_options/3, select_option/4]).
:- use_module(library(solution_sequences), [limit/2]).
:- use_module(images).

tensor_atom(train(_), [1,28,28]).
tensor_atom(t10k(_), [1,28,28]).
tensor_atom(kernels(1), [16,1,3,3], [init(normal(0.3))]).
tensor_atom(kernels(2), [32,16,3,3], [init(normal(0.1))]).
tensor_atom(bias(1), [16], [init(zeros)]).
tensor_atom(bias(2), [32], [init(zeros)]).
tensor_atom(readout, [10,32,7,7], [init(normal(0.02))]).

% Each of these has the axes channel, x and y.
layer(0, _, Image) :- tensor(Image, [c,x,y]).
layer(N, Side, Image) :-
    N > 0, Twice is 2 * Side,
    operator(relu), reduce_by(max, [dx,dy]),
    index_range(x, Side), index_range(y, Side), index_range(dx, 2), index_range(dy, 2),
    subgoal(responses(N, Twice, Image), [c, 2*x+dx, 2*y+dy]).

responses(N, Side, Image) :-
    Below is N - 1, index_range(x, Side), index_range(y, Side),
    tensor(kernels(N), [c,k,dx,dy]), subgoal(layer(Below, Side, Image), [k, x+dx-1, y+dy-1]).
responses(N, Side, _) :-
    tensor(bias(N), [c]), index_range(x, Side), index_range(y, Side), keep([x,y]).

features(Image) :- operator(dropout(0.2)), layer(2, 7, Image).

class(Image) :- tensor(readout, [k,c,x,y]), features(Image).

%!  convolution(+Folder, +Options, -Accuracy) is det.
%
%   Options are for learn/2, and `images(N)` to train on only so many. Accuracy is on the test
%   images.

convolution(Folder, Options, Accuracy) :-
    select_option(images(Count), Options, Given, infinite),
    load_images(Folder, TrainingImages, TestImages),
    findall(class(Image)-Class, limit(Count, member(Image-Class, TrainingImages)), Training),
    findall(class(Image)-Class, member(Image-Class, TestImages), Test),
    merge_options(Given, [loss(ce), learning_rate(0.002), batch_size(64), epochs(10), seed(1)],
                  Settings),
    learn(Training, Settings),
    evaluate(Test, [accuracy(Accuracy)], []).
