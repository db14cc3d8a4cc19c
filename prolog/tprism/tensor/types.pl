:- module(tprism_types, []).

/** <module> Tensors that training keeps symmetric, orthogonal or of low rank

Such a tensor is computed from free ones, `'$free'(Atom, Number)`, by a few equations. A _value_
here is the name of one of those, and each has the axes i and j.
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [nth1/3]).
:- use_module('../support/errors').
:- use_module(declarations).
:- use_module(search).

:- public typed_item/4.

typed_item(Search, Module:Atom, Indices, Item) :-
    (   ground(Atom),
        declared_type(Module, Atom, Shape, Type)
    ->  recipe(Atom, Type, Shape, _, Value),
        value_node(tensor(Search, Module, Atom, Shape), Value, Node),
        Item = subgoal(Node, Indices)
    ;   Item = tensor(Module:Atom, Indices)
    ).

tprism_declarations:own_declaration('$free'(Atom, Number), Module, Own, []) :-
    declared_type(Module, Atom, Shape, Type),
    recipe(Atom, Type, Shape, Shapes, _),
    nth1(Number, Shapes, Own).

recipe(Atom, Type, Shape, FreeShapes, Value) :-
    (   type(Type, Shape, FreeShapes, Value)
    ->  true
    ;   type(Type, [1000, 1000], _, _)
    ->  raise(domain_error(tensor_type, Type), type_needs('a matrix that suits it', Shape),
              [tensor(Atom)])
    ;   raise(domain_error(tensor_type, Type), expected('options, or one of T-PRISM\'s types'),
              [tensor(Atom)])
    ).

type(symmetric, [N, N], [[N, N]], with_transpose(0.5)).
type(skew, [N, N], [[N, N]], with_transpose(-0.5)).
type(sphere, Shape, [Shape], on_sphere) :-
    ( Shape = [_] ; Shape = [_, _] ).
type(Type, [N, M], [[N, M]], polar(40)) :-
    memberchk(Type, [orthogonal, almost_orthogonal, grassmannian]).
type(Type, [N, M], [[N, Rank], [Rank, M]], product(free(1), free(2))) :-
    ranked(Type, [low_rank, fixed_low_rank], Rank).
type(Type, [N, N], [[N, Rank]], gram(0)) :-
    (   Type == positive_semidefinite
    ->  Rank = N
    ;   ranked(Type, [positive_semidefinite_low_rank, positive_semidefinite_fixed_low_rank], Rank)
    ).
type(positive_definite, [N, N], [[N, N]], gram(1.0e-3)).
type(invertible, [N, N], [[N, N]], exponential(free(1), 4)).
type(sln, [N, N], [[N, N]], exponential(traceless, 4)).

ranked(Type, Names, Rank) :-
    (   Type =.. [Name, Rank] -> integer(Rank), Rank > 0 ; Type-Rank = Name-1 ),
    memberchk(Name, Names).

value_node(Tensor, Value, Node) :-
    Tensor = tensor(Search, Module, Atom, _),
    made_node(Search, Module:'$typed'(Atom, Value), value_items(Tensor, Value), Node).

value_items(Tensor, Value, Items) :-
    Tensor = tensor(_, _, _, Shape),
    term(Value, Shape, Factors),
    maplist(item(Tensor), Factors, Items).

item(Tensor, Factor, Item) :-
    Tensor = tensor(_, Module, Atom, _),
    (   Factor = free(Number)-Indices -> Item = tensor(Module:'$free'(Atom, Number), Indices)
    ;   Factor = one-Indices -> Item = tensor(Module:constant([1]), Indices)
    ;   Factor = Value-Indices -> value_node(Tensor, Value, Node), Item = subgoal(Node, Indices)
    ;   number(Factor) -> Item = operator(scale(Factor))
    ;   Item = Factor
    ).

% Each solution is a term of the value's sum.
term(with_transpose(_), _, [0.5, free(1)-[i, j]]).
term(with_transpose(Share), _, [Share, free(1)-[j, i]]).
term(on_sphere, [_], [operator(normalize), free(1)-[i]]).
term(on_sphere, [_, _], [operator(normalize), free(1)-[i, j]]).
term(product(Left, Right), _, [Left-[i, k], Right-[k, j]]).
term(identity, [N, N], [index_range(i, N), index_range(j, N), one-[i - j]]).
term(gram(_), _, [free(1)-[i, k], free(1)-[j, k]]).
term(gram(Least), _, [Least, identity-[i, j]]) :-
    Least > 0.
% Newton and Schulz's iteration, from a matrix whose singular values are at most 1.
term(shrinking, _, [operator(reciprocal), operator(sqrt), free(1)-[i, j], free(1)-[i, j]]).
term(polar(0), _, [shrinking-[], free(1)-[i, j]]).
term(polar(Steps), _, Factors) :-
    succ(Before, Steps),
    Last = polar(Before),
    (   Factors = [1.5, Last-[i, j]]
    ;   Factors = [-0.5, Last-[i, k], Last-[l, k], Last-[l, j]]
    ).
term(traceless, _, [free(1)-[i, j]]).
term(traceless, [N, N], [Share, free(1)-[k, k], identity-[i, j]]) :-
    Share is -1 / N.
% The series for a sixteenth of the matrix, squared four times.
term(exponential(Matrix, 0), _, [series(Matrix, 1)-[i, j]]).
term(exponential(Matrix, Squarings), Shape, Factors) :-
    succ(Fewer, Squarings),
    term(product(exponential(Matrix, Fewer), exponential(Matrix, Fewer)), Shape, Factors).
term(series(_, _), _, [identity-[i, j]]).
term(series(Matrix, Power), _, [Share, Matrix-[i, k], series(Matrix, Next)-[k, j]]) :-
    Power =< 12,
    Share is 1 / (16 * Power),
    Next is Power + 1.
