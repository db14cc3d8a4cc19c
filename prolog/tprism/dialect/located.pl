:- module(tprism_located,
          [ located_goal/4
          ]).

/** <module> Giving the errors of PRISM's built-ins the line that called them
*/

:- use_module('../support/errors', []).
:- use_module('../program/predicates').

%!  located_goal(+Module, +Goal, +Place, -Located) is semidet.
%
%   Fails for any goal but those that set, read or learn switches.

located_goal(Module, Goal, Place, tprism_errors:in_place(Place, Module:Goal)) :-
    predicate_property(Module:Goal, imported_from(Home)),
    memberchk(Home, [ tprism_switch_parameters, tprism_switch_reading, tprism_saved_switches,
                      tprism_prism_flags, tprism_probability, tprism_explanations, tprism_viterbi,
                      tprism_hindsight, tprism_estimation, tprism_missing, tprism_export
                    ]).

:- multifile system:goal_expansion/2.

system:goal_expansion(Goal, Located) :-
    callable(Goal),
    functor(Goal, Name, Arity),
    current_predicate(tprism_prism:Name/Arity),
    \+ current_predicate(system:Name/Arity),
    \+ current_prolog_flag(xref, true),
    prolog_load_context(module, Module),
    uses_library(prism, Module),
    source_location(File, Line),
    located_goal(Module, Goal, line(File, Line), Located).
