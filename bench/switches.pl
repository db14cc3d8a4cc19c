:- module(bench_switches,
          [ time_em/2
          ]).

/** <module> Our side of switches.py
*/

:- use_module(library(tprism/prism)).
:- use_module(library(lists), [member/2]).
:- use_module(library(readutil), [read_file_to_terms/3]).
:- use_module(measure).

:- public values/2, string_of/1, sentence/1.

values(first, [0-11]).
values(move(_), [0-11]).
values(emit(_), [0-19]).
values(kind(_), [word, pair]).
values(word(_), [0-19]).
values(pair(_), Pairs) :- findall(p(B, C), ( between(0, 5, B), between(0, 5, C) ), Pairs).

string_of(Symbols) :- msw(first, State), emits(State, Symbols).

emits(State, [Last]) :- msw(emit(State), Last).
emits(State, [A, B|More]) :- msw(emit(State), A), msw(move(State), Next), emits(Next, [B|More]).

sentence(Words) :- phrase_of(0, Words).

phrase_of(A, [Word]) :- msw(kind(A), word), msw(word(A), Word).
phrase_of(A, Words) :-
    Left = [_|_], Right = [_|_], lists:append(Left, Right, Words),
    msw(kind(A), pair), msw(pair(A), p(B, C)), phrase_of(B, Left), phrase_of(C, Right).

%!  time_em(+Name, +File) is det.
%
%   Twenty iterations, search included. File has `start(Switch, Probabilities)` and `seen(List)`.

time_em(Name, File) :-
    read_file_to_terms(File, Terms, []),
    forall(member(start(Switch, Probabilities), Terms), set_sw(Switch, Probabilities)),
    findall(Goal, ( member(seen(List), Terms), Goal =.. [Name, List] ), Goals),
    forall(member(Flag-Value, [init-none, epsilon-0, max_iterate-20, learn_message-none]),
           set_prism_flag(Flag, Value)),
    seconds(learn(Goals), Seconds),
    learn_statistics(log_likelihood, Likelihood),
    report([seconds-Seconds, likelihood-Likelihood]).
