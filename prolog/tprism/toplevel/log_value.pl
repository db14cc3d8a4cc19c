:- module(tprism_log_value,
          [ log_value/2
          ]).

/** <module> Logarithms of values, in either numeric language
*/

:- use_module('../tensor/query').
:- use_module('../weighted/query').
:- use_module('../learning/rule_cases').

:- meta_predicate log_value(:, -).

%!  log_value(:Goal, -Logarithm) is nondet.
%
%   As tensor_value/2, with the logarithm of each entry. It does not underflow, however long the
%   proof. For a goal that reaches weights, it is that of proof_weight/3 with `max_depth(inf)`.

log_value(Module:Goal, Logarithm) :-
    (   weighted_modules(Module, [case(Module:Goal, none)], [], _)
    ->  proof_weight(Module:Goal, Logarithm, [max_depth(inf), normalize(log)])
    ;   tensor_log_value(Module:Goal, Logarithm)
    ).
