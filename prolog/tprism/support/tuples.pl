:- module(tprism_tuples,
          [ store_tuple/2,
            batch_member/3
          ]).

/** <module> Enumerating a store

Returning to C++ for each answer would cost several times what Prolog's own backtracking does. So
the engine hands over batches, and a clause for each length of chunk tries its values in turn.
*/

:- use_module(library(lists), [append/3]).
:- use_module(engine).

%!  store_tuple(+Store, ?Tuple) is nondet.
%
%   Later changes to the store do not show in the answers.

store_tuple(Store, Tuple) :-
    store_batch(Store, Tuple, Prefix, Value, Batch),
    batch_member(Batch, Prefix, Value).

%!  batch_member(+Batch, ?Prefix, ?Value) is nondet.

term_expansion(batch_member_clauses, Clauses) :-
    findall(Clause, ( between(1, 16, Count), length(Values, Count), chunk_clause(Values, Clause) ),
            Clauses).

chunk_clause(Values, (batch_member(Chunk, Prefix, Value) :- Body)) :-
    alternatives(Values, Value, Choice),
    (   Chunk =.. [last, Prefix|Values],
        Body = Choice
    ;   append(Values, [Next], Arguments),
        Chunk =.. [chunk, Own|Arguments],
        Body = ( Prefix = Own, Choice ; batch_member(Next, Prefix, Value) )
    ).

alternatives([Only], Value, Value = Only).
alternatives([First, Second|Rest], Value, (Value = First ; Others)) :-
    alternatives([Second|Rest], Value, Others).

batch_member_clauses.
