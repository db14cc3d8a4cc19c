:- module(bench_models,
          [ time_model/3
          ]).

/** <module> Our side of models.py
*/

:- use_module(library(tprism)).
:- use_module(library(lists), [member/2]).
:- use_module(library(readutil), [read_file_to_terms/3]).
:- use_module(library(solution_sequences), [limit/2]).
:- use_module('../examples/images').
:- use_module('../examples/knowledge_graph').
:- use_module(measure).

:- dynamic entities/1, link/3.

% TransE, and RotatE with the real and imaginary parts along the axis p.
tensor_atom(v(E), [128]) :- entity(E).
tensor_atom(r(_), [128]).
tensor_atom(z(E), [2,64]) :- entity(E).
tensor_atom(angle(_), [64], [init(uniform(-3.14, 3.14))]).
% A graph network
tensor_atom(adjacency, [20000,20000]).
tensor_atom(features, [20000,64], [init(normal(1)), trainable(false)]).
tensor_atom(g(1), [64,64]).
tensor_atom(g(2), [64,8]).
% A convolution
tensor_atom(train(_), [28,28]).
tensor_atom(t10k(_), [28,28]).
tensor_atom(kernels, [16,3,3]).
tensor_atom(offsets, [16], [init(zeros)]).
tensor_atom(readout, [10,16,14,14], [init(normal(0.02))]).
% A gated recurrent network
tensor_atom(word(W), [128]) :- between(0, 99, W).
tensor_atom(input(_), [128,128]).
tensor_atom(recurrent(_), [128,128]).
tensor_atom(bias(_), [128], [init(zeros)]).
tensor_atom(start, [128], [init(zeros), trainable(false)]).
tensor_atom(verdict, [2,128]).
% A hidden Markov model
tensor_atom(moves, [20,20]).
tensor_atom(symbols, [20,10]).

translated(S, _) :- tensor(v(S), [i]).
translated(_, R) :- tensor(r(R), [i]).

gap(S, R) :- translated(S, R), entities(N), index_range(o, N), keep([o]).
gap(_, _) :- operator(neg), tensor(v, [o,i]).

lengths(S, R) :- operator(abs), gap(S, R).

transe(S, R, _) :- operator(neg), reduce_by(sum, [i]), lengths(S, R).

cosines(R) :- operator(cos), tensor(angle(R), [i]).
sines(R) :- operator(sin), tensor(angle(R), [i]).

rotated(S, R) :- tensor(z(S), [p,i]), cosines(R), keep([i]).
rotated(S, R) :- tensor(constant([[0,-1],[1,0]]), [p,q]), tensor(z(S), [q,i]), sines(R), keep([i]).

apart(S, R) :- subgoal(rotated(S, R), [i,p]), entities(N), index_range(o, N), keep([o]).
apart(_, _) :- operator(neg), tensor(z, [o,p,i]).

moduli(S, R) :- operator(sqrt), apart(S, R), apart(S, R), keep([i,o]).

rotate(S, R, _) :- operator(neg), reduce_by(sum, [i]), moduli(S, R).

hidden :- operator(relu), tensor(adjacency, [n,m]), tensor(features, [m,f]), tensor(g(1), [f,h]).

scores :- tensor(adjacency, [n,m]), subgoal(hidden, [h,m]), tensor(g(2), [h,c]).

node_class(N) :- subgoal(scores, [c,N]).

responses(Image) :-
    index_range(x, 28), index_range(y, 28),
    tensor(kernels, [c,dx,dy]), tensor(Image, [x+dx-1, y+dy-1]).
responses(_) :-
    index_range(x, 28), index_range(y, 28), keep([x,y]), tensor(offsets, [c]).

pooled(Image) :-
    operator(relu), reduce_by(max, [dx,dy]),
    index_range(x, 14), index_range(y, 14), index_range(dx, 2), index_range(dy, 2),
    subgoal(responses(Image), [c, 2*x+dx, 2*y+dy]).

image_class(Image) :- tensor(readout, [k,c,x,y]), pooled(Image).

state([]) :- tensor(start, [i]).
state([W|Ws]) :- proposal([W|Ws]).
state([W|Ws]) :- gate(update, [W|Ws]), change([W|Ws]), keep([i]).

change([_|Ws]) :- state(Ws).
change(Words) :- operator(neg), proposal(Words).

gate(Name, Words) :- operator(sigmoid), drive(Name, Words).

drive(Name, [W|_]) :- heard(Name, W).
drive(Name, [_|Ws]) :- tensor(recurrent(Name), [i,j]), subgoal(state(Ws), [j]).

heard(Name, W) :- tensor(input(Name), [i,j]), tensor(word(W), [j]).
heard(Name, _) :- tensor(bias(Name), [i]).

proposal(Words) :- operator(tanh), blend(Words).

blend([W|_]) :- heard(new, W).
blend([W|Ws]) :-
    gate(reset, [W|Ws]), tensor(recurrent(new), [i,j]), subgoal(state(Ws), [j]), keep([i]).

sequence_class(Words) :- tensor(verdict, [c,i]), state(Words).

transition :- operator(softmax), tensor(moves, [i,j]).
emission :- operator(softmax), tensor(symbols, [i,s]).

suffix([S]) :- subgoal(emission, [i,S]).
suffix([S,T|Ss]) :- subgoal(emission, [i,S]), transition, subgoal(suffix([T|Ss]), [j]), keep([i]).

likelihood(Symbols) :- reduce_by(mean, [i]), suffix(Symbols).

%!  time_model(+Source, +Count, +Options) is det.
%
%   Trains on the first Count examples.

time_model(Source, Count, Options) :-
    findall(Example, limit(Count, example(Source, Example)), Examples),
    time_learn(Examples, Options).

example(triples(Model, Folder), Goal) :-
    load_graph(Folder),
    findall(Entity, entity(Entity), Entities),
    length(Entities, Count),
    assertz(entities(Count)),
    triple(train, S, R, O),
    Goal =.. [Model, S, R, O].
example(graph(File), node_class(Node)-Class) :-
    load_facts(File, [as(link/3), types([integer, integer, number])]),
    set_tensor(adjacency, facts([From, To], Weight, link(From, To, Weight))),
    between(0, 19999, Node),
    Class is Node mod 8.
example(images(Folder), image_class(Image)-Class) :-
    load_images(Folder, Training, _),
    member(Image-Class, Training).
example(sequences(File), sequence_class([Last|Earlier])-Class) :-
    read_file_to_terms(File, Sequences, []),
    member([Last|Earlier], Sequences),
    Class is Last mod 2.
example(symbols(File), likelihood(Symbols)) :-
    read_file_to_terms(File, [Symbols], []).
