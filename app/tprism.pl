% swipl tprism train|test FLAGS... works on the files that a T-PRISM program saved.

:- module(tprism_app_tprism, []).

:- use_module('../prolog/tprism/prism', []).
:- use_module('../prolog/tprism/commands/train').

:- initialization(run, main).

run :-
    current_prolog_flag(argv, Words),
    tprism_command(Words).
