:- module(bench_learning,
          [ time_learning/2
          ]).

/** <module> Our side of learning.py
*/

:- use_module(library(tprism)).
:- use_module(library(lists), [member/2]).
:- use_module(library(solution_sequences), [limit/2]).
:- use_module('../examples/knowledge_graph').
:- use_module('../examples/perceptron').
:- use_module(measure).

:- dynamic width/1.

tensor_atom(v(E), [Width]) :- width(Width), entity(E).
tensor_atom(r(_), [Width]) :- width(Width).

scores(S, R, _) :- tensor(v(S), [i]), tensor(r(R), [i]), tensor(v, [o,i]).

%!  time_learning(+Source, +Options) is det.

time_learning(Source, Options) :-
    examples(Source, Examples),
    time_learn(Examples, Options).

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
