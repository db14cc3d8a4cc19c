:- module(digit_sum,
          [ digit_sum/4
          ]).

/** <module> Learning to read digits from their sums alone

An example is two images and the sum of their classes. No image's own class is ever given: the
clause for a sum adds up the ways in which two digits can make it.

    ?- digit_sum('/usr/share/datasets/fashion-mnist', 30000, [], Accuracy).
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

digit(Image) :- operator(softmax), tensor(w(2), [d,h]), hidden(Image).

sum(First, Second, Sum) :-
    between(0, 9, A),
    B is Sum - A,
    between(0, 9, B),
    subgoal(digit(First), [A]),
    subgoal(digit(Second), [B]).

%!  digit_sum(+Folder, +Pairs, +Options, -Accuracy) is det.
%
%   Trains on that many pairs. Accuracy is that of reading single test images.

digit_sum(Folder, Pairs, Options, Accuracy) :-
    load_images(Folder, Training, Test),
    labelled_sums(Training, Pairs, Sums),
    merge_options(Options, [loss(nll), learning_rate(0.001), batch_size(32), epochs(3), seed(1)],
                  Settings),
    learn(Sums, Settings),
    findall(digit(Image)-Class, member(Image-Class, Test), Digits),
    evaluate(Digits, [accuracy(Accuracy)], []).
