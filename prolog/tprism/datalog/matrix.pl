:- module(tprism_matrix,
          [ matrix_eval/2,
            matrix_fact/3,
            matrix_count/2,
            matrix_print/1,
            print_grid/3,
            is_vector/1
          ]).

/** <module> Boolean matrix expressions

An expression is compiled to Datalog rules. Its _domain_, over which `identity` and complements
range, is the constants of the relations that it names and the domains of its matrices.
*/

:- use_module(library(apply), [foldl/4, foldl/5, maplist/2, maplist/3]).
:- use_module(library(error), [must_be/2, domain_error/2, type_error/2]).
:- use_module(library(lists), [append/3, max_list/2, member/2]).
:- use_module(library(solution_sequences), [limit/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/nesting').
:- use_module('../program/predicates').
:- use_module('../support/settings').
:- use_module('../rules/evaluate').
:- use_module('../support/tuples').

:- meta_predicate matrix_eval(:, -).

%!  matrix_eval(:Expression, -Matrix) is det.
%
%   Expression is `Name/2`, `Name/1` (a vector), a list of constants (a vector), a matrix, `A+B`,
%   `A*B`, `A/\B`, `A-B`, `\+A`, `transpose(A)`, `identity`, `closure(A)`, `closure(A, Method)`,
%   `reach(Starts, A)` or `product(U, V)` of two vectors. Method is `auto`, `rms` or `inverse`.
%   Matrix does not follow later changes.

matrix_eval(Module:Expression, Matrix) :-
    check_nesting(matrix, Expression),
    drop_dead_references,
    temporary_name(Domain),
    phrase(expression(Expression, scope(Module, Domain), Name/Arity), Items),
    findall(rule(Head, Arguments, Body), member(rule(Head, Arguments, Body), Items), Rules),
    findall(import(Copy, Source), member(import(Copy, Source), Items), Imports),
    length(Columns, Arity),
    append(Imports, [store(Name, Columns, Found), store(Domain, [_], Constants)], Requests),
    with_relations(Rules, Requests, _, true),
    store_set_domain(Found, Constants),
    Matrix = Found.

% Garbage on the stacks keeps a matrix alive, and the engine cannot collect that when it runs short.
drop_dead_references :-
    engine_memory(Held, _),
    statistics(globalused, Stacks),
    (   current_prolog_flag(tprism_memory_limit, Limit), Held > Limit // 8, Held > Stacks
    ->  garbage_collect
    ;   true
    ).

% Gives the expression's relation as Name/Arity.
expression(Expression, _, _) -->
    { var(Expression) },
    !,
    { must_be(nonvar, Expression) }.
expression(Module:Expression, scope(_, Domain), Relation) -->
    !,
    expression(Expression, scope(Module, Domain), Relation).
expression(Matrix, scope(_, Domain), Name/Arity) -->
    { blob(Matrix, tprism_matrix) },
    !,
    { store_size(Matrix, Arity, _),
      store_domain(Matrix, Constants),
      maplist(temporary_name, [Name, Own])
    },
    [import(Name, Matrix), import(Own, Constants), rule(Domain, [X], [pos(Own, [X])])].
expression(List, scope(_, Domain), Name/1) -->
    { is_list(List) },
    !,
    { must_be(ground, List),
      temporary_name(Name)
    },
    foldl(constant_rule(Name), List),
    [rule(Domain, [X], [pos(Name, [X])])].
expression(Product/Arity, Scope, Relation) -->
    % Prolog reads a/2*b/2 as ((a/2)*b)/2.
    { nonvar(Product), Product = Left * Name },
    !,
    expression(Left * (Name/Arity), Scope, Relation).
expression(Indicator/Arity, scope(Outer, Domain), Name/Arity) -->
    !,
    { strip_module(Outer:Indicator, Module, Functor),
      must_be(atom, Functor),
      must_be(between(1, 2), Arity),
      length(Arguments, Arity),
      Goal =.. [Functor|Arguments],
      (   goal_predicate(Module, Goal, Predicate) -> true ; domain_error(relation, Functor/Arity) ),
      temporary_name(Name)
    },
    [rule(Name, Arguments, [pos(pred(Predicate), Arguments)])],
    foldl(column_rule(Domain, pred(Predicate), Arguments), Arguments).
expression(closure(A), Scope, Relation) -->
    !,
    expression(closure(A, auto), Scope, Relation).
expression(reach(Start, A), Scope, Relation) -->
    { atomic(Start), Start \== [], \+ blob(Start, tprism_matrix) },
    !,
    expression(reach([Start], A), Scope, Relation).
expression(Expression, Scope, Name/Arity) -->
    { (   operands(Expression, Operands) -> true ; type_error(matrix_expression, Expression) ) },
    foldl(operand(Scope), Operands, Relations),
    { Scope = scope(_, Domain),
      temporary_name(Number),
      (   operation(Expression, Relations, Domain, Number, Name, Rules)
      ->  once(member(rule(Name, Arguments, _), Rules)),
          length(Arguments, Arity)
      ;   maplist(arg(2), Relations, Arities),
          raise(domain_error(matching_shapes, Expression), operand_arities(Expression, Arities))
      )
    },
    foldl(emit, Rules).

operand(Scope, Expression, Relation) -->
    expression(Expression, Scope, Relation).

emit(Item) -->
    [Item].

constant_rule(Name, Constant) -->
    [rule(Name, [Constant], [])].

column_rule(Domain, Name, Arguments, Column) -->
    [rule(Domain, [Column], [pos(Name, Arguments)])].

operands(identity, []).
operands(A + B, [A, B]).
operands(A * B, [A, B]).
operands(A /\ B, [A, B]).
operands(A - B, [A, B]).
operands(product(A, B), [A, B]).
operands(\+ A, [A]).
operands(transpose(A), [A]).
operands(reach(Starts, A), [Starts, A]).
operands(closure(A, Method), [A]) :-
    must_be(atom, Method),
    (   memberchk(Method, [auto, rms, inverse]) -> true ; domain_error(closure_method, Method) ).

% The fourth argument is a new name, from which the result takes its own.
operation(identity, [], Domain, R, R, [rule(R, [X,X], [pos(Domain, [X])])]).
operation(_ + _, [A/N, B/N], _, R, R, [rule(R, Xs, [pos(A, Xs)]), rule(R, Xs, [pos(B, Xs)])]) :-
    length(Xs, N).
operation(_ /\ _, [A/N, B/N], _, R, R, [rule(R, Xs, [pos(A, Xs), pos(B, Xs)])]) :-
    length(Xs, N).
operation(_ - _, [A/N, B/N], _, R, R, [rule(R, Xs, [pos(A, Xs), neg(B, Xs)])]) :-
    length(Xs, N).
operation(_ * _, [A/2, B/2], _, R, R, [rule(R, [X,Z], [pos(A, [X,Y]), pos(B, [Y,Z])])]).
operation(_ * _, [A/1, B/2], _, R, R, [rule(R, [Z], [pos(A, [Y]), pos(B, [Y,Z])])]).
operation(_ * _, [A/2, B/1], _, R, R, [rule(R, [X], [pos(A, [X,Y]), pos(B, [Y])])]).
operation(product(_, _), [A/1, B/1], _, R, R, [rule(R, [X,Y], [pos(A, [X]), pos(B, [Y])])]).
operation(\+ _, [A/1], Domain, R, R, [rule(R, [X], [pos(Domain, [X]), neg(A, [X])])]).
operation(\+ _, [A/2], Domain, R, R,
          [rule(R, [X,Y], [pos(Domain, [X]), pos(Domain, [Y]), neg(A, [X,Y])])]).
operation(transpose(_), [A/1], _, R, R, [rule(R, [X], [pos(A, [X])])]).
operation(transpose(_), [A/2], _, R, R, [rule(R, [Y,X], [pos(A, [X,Y])])]).
operation(reach(_, _), [V/1, A/2], _, R, R,
          [ rule(temporary(R), [start,Y], [pos(V, [X]), pos(A, [X,Y])]),
            rule(temporary(R), [S,Y], [pos(temporary(R), [S,X]), pos(A, [X,Y])]),
            rule(R, [Y], [pos(temporary(R), [S,Y])])
          ]).
operation(closure(_, auto), [A/2], _, R, R,
          [rule(R, [X,Y], [pos(A, [X,Y])]), rule(R, [X,Z], [pos(A, [X,Y]), pos(R, [Y,Z])])]).
operation(closure(_, rms), [A/2], _, R, squared(R), Rules) :-
    squaring(squared(R), A, Rules).
operation(closure(_, inverse), [A/2], _, R, squared(R),
          [rule(inverted(R), [X,Y], [pos(A, [X,Y])])|Rules]) :-
    % Squaring proves the result whole, or adds the paths whose entries underflowed.
    squaring(squared(R), inverted(R), Rules).

squaring(R, A, [rule(R, [X,Y], [pos(A, [X,Y])]), rule(R, [X,Z], [pos(R, [X,Y]), pos(R, [Y,Z])])]).

%!  is_vector(+Matrix) is semidet.

is_vector(Matrix) :-
    must_be(nonvar, Matrix),
    store_size(Matrix, 1, _).

%!  matrix_fact(+Matrix, ?X, ?Y) is nondet.
%
%   A vector is read as a diagonal matrix, so X and Y are the same.

matrix_fact(Matrix, X, Y) :-
    (   is_vector(Matrix) -> X = Y, store_tuple(Matrix, t(X)) ; store_tuple(Matrix, t(X, Y)) ).

%!  matrix_count(+Matrix, -Count) is det.
%
%   The number of its facts.

matrix_count(Matrix, Count) :-
    must_be(nonvar, Matrix),
    store_size(Matrix, _, Count).

%!  matrix_print(+Matrix) is det.
%
%   Prints a small matrix as a grid, and the first facts of a large one.

matrix_print(Matrix) :-
    matrix_count(Matrix, Count),
    apply_settings,
    store_domain(Matrix, Domain),
    matrix_count(Domain, Size),
    (   is_vector(Matrix) -> Kind = vector ; Kind = matrix ),
    format('A ~w over ~D constants, with ~D facts~n', [Kind, Size, Count]),
    (   Size =< 32
    ->  findall(Constant, matrix_fact(Domain, Constant, _), Found),
        msort(Found, Constants),
        print_grid(Matrix, Constants, Constants)
    ;   forall(limit(10, matrix_fact(Matrix, X, Y)),
               (   Kind == vector -> format('  ~q~n', [X]) ; format('  ~q  ~q~n', [X, Y]) )),
        (   Count > 10 -> format('  ...~n') ; true )
    ).

%!  print_grid(+Matrix, +Rows, +Columns) is det.

print_grid(Matrix, Rows, Columns) :-
    (   is_vector(Matrix)
    ->  Shown = [_], Labels = ['']
    ;   Shown = Rows, maplist(label, Rows, Labels)
    ),
    maplist(label, Columns, Headings),
    maplist(atom_length, Labels, Lengths),
    max_list([0|Lengths], Margin),
    format('~*c', [Margin, 0'\s]),
    forall(member(Heading, Headings), format(' ~w', [Heading])),
    nl,
    maplist(print_row(Matrix, Columns, Headings, Margin), Shown, Labels).

label(Constant, Label) :-
    format(atom(Label), '~q', [Constant]).

print_row(Matrix, Columns, Headings, Margin, Row, Label) :-
    format('~w~t~*|', [Label, Margin]),
    maplist(print_entry(Matrix, Row), Columns, Headings),
    nl.

print_entry(Matrix, Row, Column, Heading) :-
    (   \+ matrix_fact(Matrix, Row, Column) -> Bit = 0 ; Bit = 1 ),
    atom_length(Heading, Width),
    format('~*c~d', [Width, 0'\s, Bit]).
