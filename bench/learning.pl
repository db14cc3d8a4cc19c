:- module(bench_learning,
          [ time_learning/2
          ]).

/** <module> Our side of learning.py
*/

:- use_module(library(tprism)).
:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(lists), [last/2, member/2]).
:- use_module(library(solution_sequences), [limit/2]).
:- use_module('../examples/knowledge_graph').
:- use_module('../examples/perceptron').
:- use_module(measure).

:- dynamic width/1.

tensor_atom(v(E), [Width]) :- width(Width), entity(E).
tensor_atom(r(_), [Width]) :- width(Width).

scores(S, R, _) :- tensor(v(S), [i]), tensor(r(R), [i]), tensor(v, [o,i]).

%!  time_learning(+Source, +Options) is det.
%
%   Reports the seconds of the whole call of learn/2, and of its epochs alone.

time_learning(Source, Options) :-
    examples(Source, Examples),
    seconds(learn(Examples, [progress(false), history(History)|Options]), Whole),
    aggregate_all(sum(Seconds), ( member(Epoch, History), get_dict(seconds, Epoch, Seconds) ),
                  Epochs),
    last(History, Last),
    get_dict(loss, Last, Loss),
    report([whole-Whole, epochs-Epochs, loss-Loss]).

examples(triples(Folder, Width, Count), Goals) :-
    assertz(width(Width)),
    load_graph(Folder),
    findall(scores(S, R, O), limit(Count, triple(train, S, R, O)), Goals).
examples(both_ways(Folder, Width), Goals) :-
    assertz(width(Width)),
    load_graph(Folder),
    findall(Goal,
            ( triple(train, S, R, O), member(Goal, [scores(S, R, O), scores(O, inverse(R), S)]) ),
            Goals).
examples(images(Folder), perceptron:Examples) :-
    perceptron_examples(Folder, Examples, _).
