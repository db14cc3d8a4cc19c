:- module(bench_learning,
          [ time_learning/4
          ]).

/** <module> Our side of learning.py
*/

:- use_module(library(tprism)).
:- use_module(library(lists), [member/2]).
:- use_module(library(solution_sequences), [limit/2]).
:- use_module('../examples/images').
:- use_module('../examples/knowledge_graph').
:- use_module(measure).

:- dynamic width/1.

tensor_atom(v(E), [Width]) :- width(Width), entity(E).
tensor_atom(r(_), [Width]) :- width(Width).
tensor_atom(train(_), [784]).
tensor_atom(t10k(_), [784]).
tensor_atom(w(1), [Width,784]) :- width(Width).
tensor_atom(w(2), [10,Width]) :- width(Width).
tensor_atom(b(1), [Width], [init(zeros)]) :- width(Width).
tensor_atom(b(2), [10], [init(zeros)]).

scores(S, R, _) :- tensor(v(S), [i]), tensor(r(R), [i]), tensor(v, [o,i]).

class(Image) :- tensor(w(2), [c,h]), hidden(Image).
class(_) :- tensor(b(2), [c]).

hidden(Image) :- operator(relu), layer(Image).

layer(Image) :- tensor(w(1), [h,p]), tensor(Image, [p]).
layer(_) :- tensor(b(1), [h]).

% The same two, spelled a second way.
objects(S, R, _) :- tensor(v, [a,z]), subgoal(query(R, S), [z]).

query(R, S) :- keep([k]), tensor(r(R), [k]), tensor(v(S), [k]).

output(Image) :- affine(2, units(Image)).

units(Image) :- affine(1, tensor(Image, [x])), operator(relu).

affine(Layer, _) :- tensor(b(Layer), [y]).
affine(Layer, Input) :- subgoal(Input, [a]), tensor(w(Layer), [y,a]).

%!  time_learning(+Source, +Spelling, +Count, +Options) is det.
%
%   Trains on the first Count examples. Spelling is `first` or `second`.

time_learning(Source, Spelling, Count, Options) :-
    arg(2, Source, Width),
    assertz(width(Width)),
    findall(Example, limit(Count, ( example(Source, First), spelled(Spelling, First, Example) )),
            Examples),
    time_learn(Examples, Options).

spelled(first, Example, Example).
spelled(second, scores(S, R, O), objects(S, R, O)).
spelled(second, class(Image)-Class, output(Image)-Class).

example(triples(Folder, _), scores(S, R, O)) :-
    load_graph(Folder),
    triple(train, S, R, O).
example(both_ways(Folder, Width), Goal) :-
    example(triples(Folder, Width), scores(S, R, O)),
    member(Goal, [scores(S, R, O), scores(O, inverse(R), S)]).
example(images(Folder, _), class(Image)-Class) :-
    load_images(Folder, Training, _),
    member(Image-Class, Training).
