:- module(attention,
          [ attention/2
          ]).

/** <module> One block of attention

A sequence holds the letters a to h in some order, and its class is the letter that follows a,
round the end if need be. Every sequence has the same words, so a bag of them can only guess.

    ?- attention([], Accuracy).
*/

:- use_module(library(tprism)).
:- use_module(library(lists), [append/3, nextto/3, nth0/3]).
:- use_module(library(option), [merge_options/3]).
:- use_module(library(random), [random_permutation/2]).

tensor_atom(letter(L), [32]) :- letter(L).
tensor_atom(class(L), [32]) :- letter(L).
tensor_atom(place, [8,32]).
tensor_atom(onehot(_), [8]).
tensor_atom(w(_), [32,32]).

letter(L) :- letters(Letters), nth0(_, Letters, L).

letters([a, b, c, d, e, f, g, h]).

% The axes are d for features and t for places.
embedded(Words) :- nth0(T, Words, L), tensor(letter(L), [d]), tensor(onehot(T), [t]).
embedded(_) :- tensor(place, [t,d]).

input(Words) :- operator(layer_norm), subgoal(embedded(Words), [z,t]).

projected(Role, Words) :- tensor(w(Role), [z,y]), subgoal(input(Words), [t,y]).

weights(Words) :-
    operator(softmax), operator(scale(0.18)),
    subgoal(projected(query, Words), [t,z]), subgoal(projected(key, Words), [u,z]).

attended(Words) :- weights(Words), subgoal(projected(value, Words), [u,z]).
attended(Words) :- input(Words).

hidden(Words) :- operator(gelu), tensor(w(hidden), [z,y]), subgoal(attended(Words), [t,y]).

follower(Words) :- reduce_by(mean, [t]), tensor(class, [c,z]), hidden(Words).

%!  attention(+Options, -Accuracy) is det.
%
%   Options are for learn/2. Accuracy is on sequences that were not trained on.

attention(Options, Accuracy) :-
    findall(Example, ( between(1, 10000, _), example(Example) ), Drawn),
    sort(Drawn, Distinct),
    random_permutation(Distinct, Examples),
    length(Test, 500),
    append(Test, Training, Examples),
    merge_options(Options, [loss(ce), learning_rate(0.003), batch_size(64), epochs(20), seed(1)],
                  Settings),
    learn(Training, Settings),
    evaluate(Test, [accuracy(Accuracy)], []).

example(follower([First|Rest])-Class) :-
    letters(Letters),
    random_permutation(Letters, [First|Rest]),
    append([First|Rest], [First], Ring),
    once(nextto(a, Class, Ring)).
