:- module(grid,
          [ make_grid/1,
            path/2,
            grid_examples/3,
            learn_grid/3,
            draw_grid/2
          ]).

/** <module> Learning to walk to the nearest corner of a grid

Each cell has an edge to itself and to its eight neighbours. Two thirds of the cells are told their
nearest corner, and the edges' weights are learned through the recursion.

    ?- make_grid(16), proof_weight(path(c(1,1), Y), W).
    ?- learn_grid(16, [max_depth(10)], Accuracy), draw_grid(16, 'grid.svg').
*/

:- use_module(library(tprism)).
:- use_module(library(assoc), [get_assoc/3, list_to_assoc/2]).
:- use_module(library(lists), [append/3, max_member/2, member/2]).
:- use_module(library(option), [merge_options/3, option/3]).
:- use_module(library(random), [random_permutation/2]).

:- dynamic edge/2.
:- trainable edge/2.

%!  path(?From, ?To) is nondet.

path(X, Y) :- edge(X, Y).
path(X, Y) :- edge(X, Z), path(Z, Y).

cell(Size, c(Row, Column)) :-
    between(1, Size, Row),
    between(1, Size, Column).

%!  make_grid(+Size) is det.

make_grid(Size) :-
    retractall(_::edge(_, _)),
    forall(( cell(Size, c(Row, Column)), near(Size, Row, ToRow), near(Size, Column, ToColumn) ),
           assertz(0.2::edge(c(Row, Column), c(ToRow, ToColumn)))).

near(Size, Position, Other) :-
    Low is max(1, Position - 1),
    High is min(Size, Position + 1),
    between(Low, High, Other).

nearer_end(Size, Position, End) :-
    (   2 * Position =< Size -> End = 1 ; End = Size ).

%!  grid_examples(+Size, -Training, -Test) is det.
%
%   A random split.

grid_examples(Size, Training, Test) :-
    findall(path(c(Row, Column), _)-c(EndRow, EndColumn),
            ( cell(Size, c(Row, Column)),
              nearer_end(Size, Row, EndRow),
              nearer_end(Size, Column, EndColumn)
            ),
            Examples),
    random_permutation(Examples, Shuffled),
    Third is Size * Size // 3,
    length(Test, Third),
    append(Test, Training, Shuffled).

%!  learn_grid(+Size, +Options, -Accuracy) is det.
%
%   Options are for learn/2. The depth must reach from the middle to a corner.

learn_grid(Size, Options, Accuracy) :-
    make_grid(Size),
    grid_examples(Size, Training, Test),
    merge_options(Options,
                  [optimizer(adagrad), learning_rate(0.1), clip(1), batch_size(32), epochs(100)],
                  Settings),
    learn(Training, Settings),
    option(max_depth(Depth), Options, 10),
    evaluate(Test, [accuracy(Accuracy)], [max_depth(Depth)]).

%!  draw_grid(+Size, +File) is det.
%
%   An SVG picture with an arrow for each edge that outweighs its converse, darker by how much.

draw_grid(Size, File) :-
    findall(edge(From, To)-Weight, clause_weight(edge(From, To), Weight), Pairs),
    list_to_assoc(Pairs, WeightOf),
    findall(Excess-(From-To),
            ( member(edge(From, To)-Weight, Pairs),
              get_assoc(edge(To, From), WeightOf, Back),
              Excess is Weight - Back,
              Excess > 0
            ),
            Arrows),
    max_member(Largest-_, [0-none|Arrows]),
    Side is Size + 1,
    setup_call_cleanup(
        open(File, write, Out),
        ( format(Out, '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ~d ~d" width="600">~n\c
                       <rect width="100%" height="100%" fill="white"/>~n', [Side, Side]),
          forall(member(Excess-Edge, Arrows), draw_arrow(Out, Edge, Excess / Largest)),
          format(Out, '</svg>~n', [])
        ),
        close(Out)).

draw_arrow(Out, c(Y, X)-c(ToY, ToX), Share) :-
    format(Out, '<path d="M~2f ~2fL~2f ~2fL~2f ~2fz" fill="navy" opacity="~2f"/>~n',
           [ X - (ToY - Y) / 12, Y + (ToX - X) / 12, X + (ToY - Y) / 12, Y - (ToX - X) / 12,
             X + (ToX - X) * 0.8, Y + (ToY - Y) * 0.8, sqrt(Share)
           ]).
