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
            lm_print/1,
            lm_to_facts/2
          ]).

/** <module> The names of the BMLP system, over matrix_eval/2

```
?- compile('graph.pl', db(edge, [node,node], _), Edges),
   rms(Edges, Paths, [output_name=path]),
   lm_to_facts(Paths, Facts).
```

A result is `bmlp(Name, Types, Matrix)`. Types has a vector of the constants of each dimension. The
only option is `output_name=Name`, and a result otherwise keeps the name of its first operand.
*/

:- use_module(library(apply), [maplist/3, maplist/4]).
:- use_module(library(error), [must_be/2, type_error/2]).
:- use_module(library(lists), [last/2, reverse/2]).
:- use_module(library(modules), [in_temporary_module/3]).
:- use_module(library(option), [option/3]).
:- use_module(program/cache).
:- use_module(datalog/matrix).
:- use_module(support/options).

%!  init is det.
%!  init(+Folder) is det.
%
%   Matrices are held in memory, so there is nothing to prepare.

init.
init(_).

%!  compile(+File, +Database, -Matrix) is det.
%!  compile(+File, +Database, -Matrix, +Options) is det.
%
%   Database is `db(Name, [RowType, ColumnType], Sizes)`. The Prolog file defines Name/2, and a
%   predicate for each type. Facts about other constants are left out.

compile(File, Database, Matrix) :-
    compile(File, Database, Matrix, []).

compile(File, Database, Result, Options) :-
    (   Database = db(Name, [RowType, ColumnType], Sizes) -> true ; type_error(db, Database) ),
    absolute_file_name(File, Path, [file_type(prolog), access(read)]),
    Types = [Rows, Columns],
    in_temporary_module(Module, true,
                        call_cleanup(( bmlp:load_copy(Path, Module),
                                       maplist(bmlp:matrix_eval,
                                               [Module:RowType/1, Module:ColumnType/1,
                                                Module:Name/2],
                                               [Rows, Columns, Facts])
                                     ),
                                     bmlp:forget_module(Module))),
    maplist(matrix_count, Types, Counts),
    ignore(Sizes = Counts),
    result(Facts /\ product(Rows, Columns), Name, Types, Result, Options).

:- public load_copy/2.

% Under another name, since Prolog loads a file into one module only.
load_copy(Path, Module) :-
    format(atom(Copy), '~w#~w', [Path, Module]),
    setup_call_cleanup(open(Path, read, In),
                       load_files(Module:Copy, [stream(In), silent(true)]),
                       close(In)).

result(Expression, Default, Types, bmlp(Name, Types, Matrix), Options) :-
    must_be(list, Options),
    maplist(plain_option, Options, Plain),
    check_options(Plain, bmlp_option, [output_name(atom)]),
    option(output_name(Name), Plain, Default),
    matrix_eval(Expression, Matrix).

plain_option(Option, Plain) :-
    (   nonvar(Option), Option = (Key = Value) -> Plain =.. [Key, Value] ; Plain = Option ).

operand(Operand, Name, Types, Matrix) :-
    must_be(nonvar, Operand),
    (   Operand = bmlp(Name, Types, Matrix) -> true ; type_error(bmlp_matrix, Operand) ).

operands(Pair, Name, FirstTypes-First, SecondTypes-Second) :-
    (   Pair = (A, B) -> true ; type_error(pair_of_matrices, Pair) ),
    operand(A, Name, FirstTypes, First),
    operand(B, _, SecondTypes, Second).

%!  rms(+Matrix, -Closure) is det.
%!  rms(+Matrix, -Closure, +Options) is det.

rms(Matrix, Closure) :-
    rms(Matrix, Closure, []).

rms(Operand, Closure, Options) :-
    operand(Operand, Name, Types, Matrix),
    result(closure(Matrix, rms), Name, Types, Closure, Options).

%!  smp(+VectorAndMatrix, -Reached) is det.
%!  smp(+VectorAndMatrix, -Reached, +Options) is det.
%
%   What the vector's constants reach in one step or more.

smp(Pair, Reached) :-
    smp(Pair, Reached, []).

smp(Pair, Reached, Options) :-
    operands(Pair, Name, _-Vector, Types-Matrix),
    last(Types, Columns),
    result(reach(Vector, Matrix), Name, [Columns], Reached, Options).

%!  lm_select(+Constants, +Matrix, -Vector) is det.
%!  lm_select(+Constants, +Matrix, -Vector, +Options) is det.
%
%   The vector that selects those rows of Matrix.

lm_select(Constants, Matrix, Vector) :-
    lm_select(Constants, Matrix, Vector, []).

lm_select(Constants, Operand, Vector, Options) :-
    must_be(list, Constants),
    operand(Operand, Name, [Rows|_], _),
    result(Rows /\ Constants, Name, [Rows], Vector, Options).

%!  mul(+Pair, -Product) is det.
%!  mul(+Pair, -Product, +Options) is det.

mul(Pair, Product) :-
    mul(Pair, Product, []).

mul(Pair, Product, Options) :-
    operands(Pair, Name, LeftTypes-Left, [_|Columns]-Right),
    (   LeftTypes = [Rows, _] -> Types = [Rows|Columns] ; Types = Columns ),
    result(Left * Right, Name, Types, Product, Options).

%!  add(+Pair, -Sum) is det.
%!  add(+Pair, -Sum, +Options) is det.

add(Pair, Sum) :-
    add(Pair, Sum, []).

add(Pair, Sum, Options) :-
    operands(Pair, Name, LeftTypes-Left, RightTypes-Right),
    result(Left + Right, Name, Types, Sum, Options),
    maplist(united, LeftTypes, RightTypes, Types).

united(Left, Right, Both) :-
    matrix_eval(Left + Right, Both).

%!  addI(+Matrix, -Sum) is det.
%!  addI(+Matrix, -Sum, +Options) is det.

addI(Matrix, Sum) :-
    addI(Matrix, Sum, []).

addI(Operand, Sum, Options) :-
    operand(Operand, Name, Types, Matrix),
    whole(Types, Whole),
    result(Matrix + (identity /\ Whole), Name, Types, Sum, Options).

whole(Types, Whole) :-
    (   Types = [Rows, Columns] -> Whole = product(Rows, Columns) ; Types = [Whole] ).

%!  transpose(+Matrix, -Transposed) is det.
%!  transpose(+Matrix, -Transposed, +Options) is det.

transpose(Matrix, Transposed) :-
    transpose(Matrix, Transposed, []).

transpose(Operand, Transposed, Options) :-
    operand(Operand, Name, Types, Matrix),
    reverse(Types, Reversed),
    result(transpose(Matrix), Name, Reversed, Transposed, Options).

%!  negate(+Matrix, -Complement) is det.
%!  negate(+Matrix, -Complement, +Options) is det.

negate(Matrix, Complement) :-
    negate(Matrix, Complement, []).

negate(Operand, Complement, Options) :-
    operand(Operand, Name, Types, Matrix),
    whole(Types, Whole),
    result(Whole - Matrix, Name, Types, Complement, Options).

%!  lm_print(+Matrix) is det.

lm_print(Operand) :-
    operand(Operand, Name, Types, Matrix),
    maplist(constants, Types, Dimensions),
    maplist(length, Dimensions, Sizes),
    atomic_list_concat(Sizes, x, Size),
    format('~q (~w):~n', [Name, Size]),
    Dimensions = [Rows|_],
    last(Dimensions, Columns),
    print_grid(Matrix, Rows, Columns).

constants(Vector, Constants) :-
    findall(Constant, matrix_fact(Vector, Constant, _), Found),
    msort(Found, Constants).

%!  lm_to_facts(+Matrix, -Facts) is det.
%
%   In standard order. The facts of a vector have one argument.

lm_to_facts(Operand, Facts) :-
    operand(Operand, Name, _, Matrix),
    (   is_vector(Matrix) -> Fact =.. [Name, Y] ; Fact =.. [Name, X, Y] ),
    findall(Fact, matrix_fact(Matrix, X, Y), Found),
    msort(Found, Facts).
