:- module(tprism_bit_rows,
          [ lm_consult/1,
            lm_unload/1,
            lm_stob1/2,
            remember_matrix/2,
            offer_rows/2
          ]).

/** <module> BMLP's view of a matrix: a predicate from the number of a row to its bits

Constants are numbered from 0, shorter names first. A row is made when it is asked for.
*/

:- use_module(library(apply), [foldl/4]).
:- use_module(library(assoc), [get_assoc/3, list_to_assoc/2]).
:- use_module(library(error), [existence_error/2, must_be/2, permission_error/3, type_error/2]).
:- use_module(library(lists), [last/2, nth0/3]).
:- use_module(library(pairs), [pairs_values/2]).
:- use_module('../program/predicates').
:- use_module(matrix).

:- meta_predicate lm_consult(:), lm_unload(:).

:- public row_bits/3.

:- dynamic
    recent/2,                           % [Name, Number], Value
    defined/1.                          % Module:Name
:- volatile recent/2.

%!  remember_matrix(+Key, +Value) is det.
%
%   So that lm_consult/1 finds it by name. Only the latest are kept, since they hold memory.

remember_matrix(Key, Value) :-
    retractall(recent(Key, _)),
    assertz(recent(Key, Value)),
    (   predicate_property(recent(_, _), number_of_clauses(Count)), Count > 32
    ->  ignore(retract(recent(_, _)))
    ;   true
    ).

%!  lm_consult(:Matrix) is det.
%!  lm_unload(:Matrix) is det.
%
%   Defines or removes the matrix's predicate, such as `edge1(Row, Bits)`. Matrix may be the
%   `[Name, Number]` of one of the last 32 results.

lm_consult(Module:Matrix) :-
    row_head(Matrix, Key, Head),
    (   Matrix = matrix(_, _, _, Value), nonvar(Value) -> true
    ;   recent(Key, Value) -> true
    ;   existence_error(bmlp_matrix, Key)
    ),
    (   define_rows(Module:Head, Value)
    ->  true
    ;   functor(Head, Name, _),
        permission_error(redefine, procedure, Module:Name/2)
    ).

lm_unload(Module:Matrix) :-
    row_head(Matrix, _, Head),
    (   is_defined(Module:Head), is_free(Module:Head) -> retractall(Module:Head) ; true ).

%!  offer_rows(+Module, +Matrix) is det.
%
%   As lm_consult/1, unless the program has a predicate of that name.

offer_rows(Module, Matrix) :-
    (   Matrix = matrix(_, _, _, Value)
    ->  row_head(Matrix, _, Head),
        ignore(define_rows(Module:Head, Value))
    ;   true
    ).

row_head(Matrix, Key, Head) :-
    must_be(nonvar, Matrix),
    (   ( Matrix = matrix(Key, _, _, _) ; Matrix = Key ), Key = [_, _]
    ->  atomic_list_concat(Key, Name),
        functor(Head, Name, 2)
    ;   type_error(bmlp_matrix, Matrix)
    ).

define_rows(Module:Head, Value) :-
    is_free(Module:Head),
    Head =.. [Name, Row, Bits],
    dynamic(Module:Name/2),
    retractall(Module:Head),
    assertz((Module:Head :- tprism_bit_rows:row_bits(Value, Row, Bits))),
    (   defined(Module:Name) -> true ; assertz(defined(Module:Name)) ).

is_free(Module:Head) :-
    (   is_defined(Module:Head)
    ->  predicate_property(Module:Head, implementation_module(Home)),
        functor(Head, Name, _),
        once(defined(Home:Name))
    ;   true
    ).

row_bits(bmlp(_, Constants, Matrix), Row, Bits) :-
    last(Constants, Last),
    numbered(Last, Columns),
    findall(Column-Number, nth0(Number, Columns, Column), Pairs),
    list_to_assoc(Pairs, NumberOf),
    (   Constants = [First, _] -> numbered(First, Rows) ; Rows = [_] ),
    nth0(Row, Rows, Constant),
    findall(Number, ( matrix_fact(Matrix, Constant, Other), get_assoc(Other, NumberOf, Number) ),
            Numbers),
    lm_stob1(Numbers, Bits).

numbered(Vector, Constants) :-
    findall(Length-Constant,
            ( matrix_fact(Vector, Constant, _), write_length(Constant, Length, []) ),
            Found),
    msort(Found, Sorted),
    pairs_values(Sorted, Constants).

%!  lm_stob1(+Numbers, -Bits) is det.
%
%   The integer that has those bits set.

lm_stob1(Numbers, Bits) :-
    foldl(with_bit, Numbers, 0, Found),
    Bits = Found.

with_bit(Number, Before, After) :-
    After is Before \/ 1 << Number.
