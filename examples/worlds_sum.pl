:- module(worlds_sum,
          [ worlds_sum/4
          ]).

/** <module> Learning to read images from their sums, over possible worlds

A network gives each image a class, as an annotated disjunction. The rule for a sum is plain Prolog,
and no image's own class is ever given.

    ?- worlds_sum('/usr/share/datasets/fashion-mnist', 30000, [], Accuracy).
*/

:- use_module(library(tprism)).
:- use_module(library(lists), [member/2]).
:- use_module(library(option), [merge_options/3]).
:- use_module(images).

tensor_atom(train(_), [784]).
tensor_atom(t10k(_), [784]).
tensor_atom(w(1), [128,784]).
tensor_atom(w(2), [10,128]).

hidden(Image) :- operator(relu), tensor(w(1), [h,p]), tensor(Image, [p]).

class(Image, _) :- operator(softmax), tensor(w(2), [c,h]), hidden(Image).

sum(First, Second, Sum) :- class(First, A), B is Sum - A, class(Second, B).

%!  worlds_sum(+Folder, +Pairs, +Options, -Accuracy) is det.
%
%   Trains on that many pairs. Accuracy is that of reading single test images.

worlds_sum(Folder, Pairs, Options, Accuracy) :-
    load_images(Folder, Training, Test),
    labelled_sums(Training, Pairs, Sums),
    merge_options(Options, [learning_rate(0.001), batch_size(32), epochs(10), seed(1)], Settings),
    learn(Sums, [semantics(worlds)|Settings]),
    findall(class(Image, _)-Class, member(Image-Class, Test), Classes),
    evaluate(Classes, [accuracy(Accuracy)], [semantics(worlds)]).
