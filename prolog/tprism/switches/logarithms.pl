:- module(tprism_logarithms,
          [ log_sum/3,
            log_product/2,
            on_scale/3
          ]).

/** <module> Probabilities as logarithms, where Prolog's arithmetic refuses that of 0
*/

:- use_module(library(lists), [member/2, sum_list/2]).
:- use_module(flags).

%!  log_sum(+A, +B, -Sum) is det.

log_sum(A, B, Sum) :-
    (   A =:= -inf -> Sum = B
    ;   B =:= -inf -> Sum = A
    ;   Sum is max(A, B) + log(1 + exp(max(-700, -abs(A - B))))
    ).

%!  log_product(+Logarithms, -Product) is det.

log_product(Logarithms, Product) :-
    (   member(Zero, Logarithms), Zero =:= -inf
    ->  Product = Zero
    ;   sum_list([0.0|Logarithms], Product)
    ).

%!  on_scale(+Module, +Logarithm, -Number) is det.
%
%   As the flag `log_scale` says.

on_scale(Module, Logarithm, Number) :-
    (   prism_flag(Module, log_scale, on) -> Number = Logarithm
    ;   Logarithm < -746 -> Number = 0.0
    ;   Number is exp(Logarithm)
    ).
