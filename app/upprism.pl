% swipl upprism FILE ARGUMENTS... runs the prism_main of a PRISM program.

:- module(tprism_app_upprism, []).

:- use_module('../prolog/tprism/prism', []).
:- use_module('../prolog/tprism/commands/run').

:- initialization(run, main).

run :-
    current_prolog_flag(argv, Words),
    upprism_command(Words).
