:- module(tprism_run_command,
          [ upprism_command/1
          ]).

/** <module> The command upprism: running a program's prism_main
*/

:- use_module('../support/errors').
:- use_module('../program/predicates').
:- use_module('../dialect/load').
:- use_module('../dialect/missing').

%!  upprism_command(+Words) is semidet.
%
%   Words are the file and the arguments for prism_main/1. Without that, prism_main/0 runs.

upprism_command([]) :-
    raise(domain_error(command_line, []), expected('a program, and then its arguments')).
upprism_command([Word|Arguments]) :-
    (   atom_concat('prismn:', File, Word) -> prismn(File)
    ;   atom_concat('prism:', File, Word) -> prism(user:File)
    ;   prism(user:Word)
    ),
    (   ( Main = prism_main(Arguments) ; Main = prism_main ),
        has_own(user, Main)
    ->  once(user:Main)
    ;   raise(existence_error(procedure, prism_main/1), "upprism runs it, or else prism_main/0")
    ).
