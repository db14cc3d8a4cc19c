:- module(bmlp,
          [ init/0, init/1,
            compile/3, compile/4,
            rms/2, rms/3,
            smp/2, smp/3,
            lm_select/3, lm_select/4,
            mul/2, mul/3,
            add/2, add/3,
            addI/2, addI/3,
            transpose/2, transpose/3,
            negate/2, negate/3,
            compute/3, compute/4,
            lm_print/1,
            lm_to_facts/2
          ]).

/** <module> The names of the BMLP system, over matrix_eval/2

```
?- compile('graph.pl', db(edge, [node,node], _), Edges),
   rms(Edges, Paths, [output_name=path]),
   lm_to_facts(Paths, Facts).
```

A result is `matrix([Name, Number], Types, Sizes, Value)`. Value is `bmlp(Relation, Constants,
Matrix)`, with a vector of constants for each dimension, and may stand for the whole. The only
option is `output_name=Name`, which sets both names. Otherwise Name is derived from the operands' as
in BMLP, and Relation is that of the first operand.
*/

:- reexport(datalog/bit_rows, [lm_consult/1, lm_unload/1, lm_stob1/2]).

:- use_module(library(apply), [maplist/2, maplist/3, maplist/4]).
:- use_module(library(error), [domain_error/2, must_be/2, type_error/2]).
:- use_module(library(lists), [last/2, reverse/2]).
:- use_module(library(modules), [in_temporary_module/3]).
:- use_module(library(option), [option/3]).
:- use_module(program/cache).
:- use_module(program/predicates).
:- use_module(datalog/bit_rows, [remember_matrix/2, offer_rows/2]).
:- use_module(datalog/matrix).
:- use_module(support/options).

:- meta_predicate
    rms(:, -), rms(:, -, +), smp(:, -), smp(:, -, +), compute(:, +, -), compute(:, +, -, +).

%!  init is det.
%!  init(+Folder) is det.
%
%   Matrices are held in memory, so there is nothing to prepare.

init.
init(_).

%!  compile(+File, +Database, -Matrix) is det.
%!  compile(+File, +Database, -Matrix, +Options) is det.
%
%   Database is `db(Name, [RowType, ColumnType], Sizes)`. The Prolog file has the facts of Name/2,
%   if there are any, and a predicate for each type. Facts about other constants are left out.

compile(File, Database, Matrix) :-
    compile(File, Database, Matrix, []).

compile(File, Database, Result, Options) :-
    (   Database = db(Name, [RowType, ColumnType], Sizes) -> true ; type_error(db, Database) ),
    absolute_file_name(File, Path, [file_type(prolog), access(read)]),
    Constants = [Rows, Columns],
    in_temporary_module(Module, true,
                        call_cleanup(( bmlp:load_copy(Path, Module, Name),
                                       maplist(bmlp:matrix_eval,
                                               [Module:RowType/1, Module:ColumnType/1,
                                                Module:Name/2],
                                               [Rows, Columns, Facts])
                                     ),
                                     bmlp:forget_module(Module))),
    maplist(matrix_count, Constants, Counts),
    ignore(Sizes = Counts),
    result(Facts /\ product(Rows, Columns), names([Name], 1, Name), [RowType, ColumnType],
           Constants, Result, Options).

:- public load_copy/3.

% Under another name, since Prolog loads a file into one module only.
load_copy(Path, Module, Name) :-
    format(atom(Copy), '~w#~w', [Path, Module]),
    setup_call_cleanup(open(Path, read, In),
                       load_files(Module:Copy, [stream(In), silent(true)]),
                       close(In)),
    functor(Head, Name, 2),
    (   is_defined(Module:Head) -> true ; dynamic(Module:Name/2) ).

result(Expression, names(Parts, Number, Inherited), Types, Constants, Result, Options) :-
    must_be(list, Options),
    maplist(plain_option, Options, Plain),
    check_options(Plain, bmlp_option),
    derived_name(Parts, Derived),
    option(output_name(Name), Plain, Derived),
    option(output_name(Relation), Plain, Inherited),
    matrix_eval(Expression, Matrix),
    Value = bmlp(Relation, Constants, Matrix),
    maplist(matrix_count, Constants, Counts),
    (   Counts = [Count] -> Sizes = [1, Count] ; Sizes = Counts ),
    remember_matrix([Name, Number], Value),
    (   subsumes_term(bmlp(_, _, _), Result)
    ->  Result = Value
    ;   Result = matrix([Name, Number], Types, Sizes, Value)
    ).

% Squaring again and again would double the name each time.
derived_name(Parts, Name) :-
    atomic_list_concat(Parts, Whole),
    (   Parts = [_, _|_], sub_atom(Whole, 200, _, _, _)
    ->  variant_sha1(Whole, Hash),
        atomic_list_concat([m, Hash, '_'], Name)
    ;   Name = Whole
    ).

plain_option(Option, Plain) :-
    (   nonvar(Option), Option = (Key = Value) -> Plain =.. [Key, Value] ; Plain = Option ).

operand(Operand, Names, Types, Constants, Matrix) :-
    must_be(nonvar, Operand),
    Value = bmlp(Relation, Constants, Matrix),
    Names = names(Name, Number, Relation),
    (   Operand = matrix([Name, Number], Types, _, Given), nonvar(Given), Given = Value -> true
    ;   Operand = Value -> Name-Number-Types = Relation-1-[_, _]
    ;   type_error(bmlp_matrix, Operand)
    ).

pair(Pair, First, Second) :-
    (   Pair = (First, Second) -> true ; type_error(pair_of_matrices, Pair) ).

joint_names(Infix, names(A, M, Relation), names(B, N, _), names(Parts, Sum, Relation)) :-
    Parts = [A, M, Infix, B, N, '_'],
    Sum is M + N.

%!  rms(:Matrix, -Closure) is det.
%!  rms(:Matrix, -Closure, +Options) is det.
%
%   Both are then as after lm_consult/1.

rms(Matrix, Closure) :-
    rms(Matrix, Closure, []).

rms(Module:Operand, Closure, Options) :-
    operand(Operand, names(Name, Number, Relation), Types, Constants, Matrix),
    succ(Number, Next),
    result(closure(Matrix, rms), names([Name], Next, Relation), Types, Constants, Closure, Options),
    maplist(offer_rows(Module), [Operand, Closure]).

%!  smp(:VectorAndMatrix, -Reached) is det.
%!  smp(:VectorAndMatrix, -Reached, +Options) is det.
%
%   What the vector's constants reach in one step or more. All are then as after lm_consult/1.

smp(Pair, Reached) :-
    smp(Pair, Reached, []).

smp(Module:Pair, Reached, Options) :-
    pair(Pair, Start, Steps),
    operand(Start, names(Name, Number, Relation), _, _, Vector),
    operand(Steps, _, Types, Constants, Matrix),
    last(Constants, Columns),
    succ(Number, Next),
    result(reach(Vector, Matrix), names([Name], Next, Relation), Types, [Columns], Reached,
           Options),
    maplist(offer_rows(Module), [Start, Steps, Reached]).

%!  lm_select(+Constants, +Matrix, -Vector) is det.
%!  lm_select(+Constants, +Matrix, -Vector, +Options) is det.
%
%   The vector that selects those rows of Matrix.

lm_select(Constants, Matrix, Vector) :-
    lm_select(Constants, Matrix, Vector, []).

lm_select(Chosen, Operand, Vector, Options) :-
    must_be(list, Chosen),
    operand(Operand, names(Name, _, Relation), [Type, _], [Rows|_], _),
    result(Rows /\ Chosen, names([Name, '_q'], 1, Relation), [Type, Type], [Rows], Vector, Options).

%!  mul(+Pair, -Product) is det.
%!  mul(+Pair, -Product, +Options) is det.

mul(Pair, Product) :-
    mul(Pair, Product, []).

mul(Pair, Product, Options) :-
    pair(Pair, First, Second),
    operand(First, LeftNames, [RowType, _], LeftConstants, Left),
    operand(Second, RightNames, [_, ColumnType], [_|Columns], Right),
    (   LeftConstants = [Rows, _] -> Constants = [Rows|Columns] ; Constants = Columns ),
    joint_names('_mul_', LeftNames, RightNames, Names),
    result(Left * Right, Names, [RowType, ColumnType], Constants, Product, Options).

%!  add(+Pair, -Sum) is det.
%!  add(+Pair, -Sum, +Options) is det.

add(Pair, Sum) :-
    add(Pair, Sum, []).

add(Pair, Sum, Options) :-
    pair(Pair, First, Second),
    operand(First, LeftNames, Types, LeftConstants, Left),
    operand(Second, RightNames, _, RightConstants, Right),
    matrix_eval(Left + Right, Both),
    maplist(united, LeftConstants, RightConstants, Constants),
    joint_names('_add_', LeftNames, RightNames, Names),
    result(Both, Names, Types, Constants, Sum, Options).

united(Left, Right, Both) :-
    matrix_eval(Left + Right, Both).

%!  addI(+Matrix, -Sum) is det.
%!  addI(+Matrix, -Sum, +Options) is det.

addI(Matrix, Sum) :-
    addI(Matrix, Sum, []).

addI(Operand, Sum, Options) :-
    operand(Operand, names(Name, Number, Relation), Types, Constants, Matrix),
    whole(Constants, Whole),
    result(Matrix + (identity /\ Whole), names([Name, Number, 'U'], Number, Relation), Types,
           Constants, Sum, Options).

whole(Constants, Whole) :-
    (   Constants = [Rows, Columns] -> Whole = product(Rows, Columns) ; Constants = [Whole] ).

%!  transpose(+Matrix, -Transposed) is det.
%!  transpose(+Matrix, -Transposed, +Options) is det.

transpose(Matrix, Transposed) :-
    transpose(Matrix, Transposed, []).

transpose(Operand, Transposed, Options) :-
    operand(Operand, names(Name, Number, Relation), [Rows, Columns], Constants, Matrix),
    reverse(Constants, Reversed),
    result(transpose(Matrix), names([t, Name], Number, Relation), [Columns, Rows], Reversed,
           Transposed, Options).

%!  negate(+Matrix, -Complement) is det.
%!  negate(+Matrix, -Complement, +Options) is det.

negate(Matrix, Complement) :-
    negate(Matrix, Complement, []).

negate(Operand, Complement, Options) :-
    operand(Operand, names(Name, Number, Relation), Types, Constants, Matrix),
    whole(Constants, Whole),
    result(Whole - Matrix, names([neg_, Name], Number, Relation), Types, Constants, Complement,
           Options).

%!  compute(:Operation, +Operands, -Result) is det.
%!  compute(:Operation, +Operands, -Result, +Options) is det.
%
%   Operation names one of the predicates above. Two operands are a list.

compute(Operation, Operands, Result) :-
    compute(Operation, Operands, Result, []).

compute(Module:Operation, Operands, Result, Options) :-
    must_be(nonvar, Operands),
    (   Operands = [First, Second] -> Given = (First, Second) ; Given = Operands ),
    (   memberchk(Operation, [rms, smp]) -> call(Operation, Module:Given, Result, Options)
    ;   memberchk(Operation, [mul, add, addI, transpose, negate])
    ->  call(Operation, Given, Result, Options)
    ;   domain_error(bmlp_operation, Operation)
    ).

%!  lm_print(+Matrix) is det.

lm_print(Operand) :-
    operand(Operand, names(_, _, Relation), _, Constants, Matrix),
    maplist(sorted_constants, Constants, Dimensions),
    maplist(length, Dimensions, Sizes),
    atomic_list_concat(Sizes, x, Size),
    format('~q (~w):~n', [Relation, Size]),
    Dimensions = [Rows|_],
    last(Dimensions, Columns),
    print_grid(Matrix, Rows, Columns).

sorted_constants(Vector, Constants) :-
    findall(Constant, matrix_fact(Vector, Constant, _), Found),
    msort(Found, Constants).

%!  lm_to_facts(+Matrix, -Facts) is det.
%
%   In standard order. The facts of a vector have one argument.

lm_to_facts(Operand, Facts) :-
    operand(Operand, names(_, _, Relation), _, _, Matrix),
    (   is_vector(Matrix) -> Fact =.. [Relation, Y] ; Fact =.. [Relation, X, Y] ),
    findall(Fact, matrix_fact(Matrix, X, Y), Found),
    msort(Found, Facts).
