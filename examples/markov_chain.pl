:- module(markov_chain,
          [ fit_weather/2,
            forecast/3
          ]).

/** <module> A Markov chain, fitted to sequences of states

    ?- fit_weather([[sun,sun,rain], [rain,rain,sun,sun]], []), forecast(sun, 2, Distribution).
*/

:- use_module(library(tprism)).
:- use_module(library(lists), [member/2, nth0/3]).
:- use_module(library(option), [merge_options/3]).
:- use_module(library(pairs), [pairs_keys_values/3]).

states([sun, cloud, rain]).

tensor_atom(start, [3], [init(zeros)]).
tensor_atom(move, [3,3], [init(zeros)]).
tensor_atom(onehot(_), [3]).

first :- operator(softmax), tensor(start, [i]).

% Each row sums to 1, since softmax takes the last axis.
transition :- operator(softmax), tensor(move, [i,j]).

position(State, Position) :-
    states(States),
    nth0(Position, States, State).

% The probability of a sequence.
sequence([State|Later]) :-
    position(State, I),
    subgoal(first, [I]),
    from(I, Later).

from(_, []).
from(I, [State|Later]) :-
    position(State, J),
    subgoal(transition, [I,J]),
    from(J, Later).

% The distribution over states some days after a given one.
after(State, 0) :-
    position(State, I),
    tensor(onehot(I), [j]).
after(State, Days) :-
    Days > 0,
    Before is Days - 1,
    subgoal(after(State, Before), [i]),
    transition.

%!  fit_weather(+Sequences, +Options) is det.

fit_weather(Sequences, Options) :-
    findall(sequence(Sequence), member(Sequence, Sequences), Goals),
    merge_options(Options, [loss(nll), learning_rate(0.1), epochs(200), seed(1)], Settings),
    learn(Goals, Settings).

%!  forecast(+State, +Days, -Distribution:pairs) is semidet.

forecast(State, Days, Distribution) :-
    tensor_value(after(State, Days), Probabilities),
    states(States),
    pairs_keys_values(Distribution, States, Probabilities).
