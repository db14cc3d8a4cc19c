:- module(prism_support,
          [ psm/2,
            psm/3,
            silently/1
          ]).

:- use_module(library(tprism/prism), []).
:- use_module(library(gensym)).
:- use_module(support).

:- meta_predicate silently(0).

% Loads the text as a .psm file into a new module.
psm(Text, Module) :-
    psm(Text, Module, _).

psm(Text, Module, File) :-
    gensym(psm, Module),
    scratch_file(psm, Text, File),
    tprism_prism:prism([learn_message=none], Module:File).

silently(Goal) :-
    with_output_to(string(_), Goal).
