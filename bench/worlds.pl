:- module(bench_worlds,
          [ time_problog/2,
            time_sums/3
          ]).

/** <module> Our side of worlds.py
*/

:- use_module(library(tprism)).
:- use_module(library(tprism/problog)).
:- use_module('../examples/images').
:- use_module('../examples/worlds_sum', []).
:- use_module(measure).

%!  time_problog(+WarmUp, +File) is det.
%
%   From the text of File to its one probability, after another program has loaded the libraries.

time_problog(WarmUp, File) :-
    problog_file(WarmUp, _),
    seconds(problog_file(File, [_-Probability]), Seconds),
    report([seconds-Seconds, probability-Probability]).

%!  time_sums(+Folder, +Count, +Options) is det.

time_sums(Folder, Count, Options) :-
    load_images(worlds_sum:Folder, Training, _),
    labelled_sums(Training, Count, Sums),
    time_learn(worlds_sum:Sums, Options).
