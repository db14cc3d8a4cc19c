:- module(tprism_switch_parameters,
          [ set_sw/1, set_sw/2, set_sw_d/1, set_sw_d/2, set_sw_a/1, set_sw_a/2,
            set_sw_all/0, set_sw_all/1, set_sw_all/2,
            set_sw_all_d/0, set_sw_all_d/1, set_sw_all_d/2,
            set_sw_all_a/0, set_sw_all_a/1, set_sw_all_a/2,
            fix_sw/1, fix_sw/2, fix_sw_d/1, fix_sw_d/2, fix_sw_a/1, fix_sw_a/2,
            unfix_sw/1, unfix_sw_d/1, unfix_sw_a/1
          ]).

/** <module> Setting switches

The suffix `_a` is for the parameters of a switch's Dirichlet prior, and `_d` for those less 1.
*/

:- use_module(library(lists), [member/2]).
:- use_module(home).
:- use_module(store).

:- meta_predicate
    set_sw(:), set_sw(:, +), set_sw_d(:), set_sw_d(:, +), set_sw_a(:), set_sw_a(:, +),
    set_sw_all(:), set_sw_all(:, +), set_sw_all_d(:), set_sw_all_d(:, +), set_sw_all_a(:),
    set_sw_all_a(:, +), fix_sw(:), fix_sw(:, +), fix_sw_d(:), fix_sw_d(:, +), fix_sw_a(:),
    fix_sw_a(:, +), unfix_sw(:), unfix_sw_d(:), unfix_sw_a(:).
:- module_transparent
    set_sw_all/0, set_sw_all_d/0, set_sw_all_a/0.

%!  set_sw(:Switch) is det.
%!  set_sw(:Switch, +Distribution) is det.
%!  set_sw_d(:Switch) is det.
%!  set_sw_d(:Switch, +PseudoCounts) is det.
%!  set_sw_a(:Switch) is det.
%!  set_sw_a(:Switch, +PseudoCounts) is det.
%
%   The second argument is as for expand_probs/3 or expand_pseudo_counts/3, and else `default`.

set_sw(Switch) :- set_sw(Switch, default).
set_sw_d(Switch) :- set_sw_d(Switch, default).
set_sw_a(Switch) :- set_sw_a(Switch, default).

set_sw(Switch, Distribution) :- change(Switch, [p(Distribution)]).
set_sw_d(Switch, Counts) :- change(Switch, [d(Counts)]).
set_sw_a(Switch, Counts) :- change(Switch, [a(Counts)]).

change(Caller:Name, Changes) :-
    program_module(Caller, Module),
    change_switch(Module, Name, Changes).

%!  set_sw_all is det.
%!  set_sw_all(:Pattern) is det.
%!  set_sw_all(:Pattern, +Distribution) is det.
%!  set_sw_all_d is det.
%!  set_sw_all_d(:Pattern) is det.
%!  set_sw_all_d(:Pattern, +PseudoCounts) is det.
%!  set_sw_all_a is det.
%!  set_sw_all_a(:Pattern) is det.
%!  set_sw_all_a(:Pattern, +PseudoCounts) is det.
%
%   The same for each registered switch that unifies with Pattern.

set_sw_all :- set_sw_all(_).
set_sw_all_d :- set_sw_all_d(_).
set_sw_all_a :- set_sw_all_a(_).

set_sw_all(Pattern) :- set_sw_all(Pattern, default).
set_sw_all_d(Pattern) :- set_sw_all_d(Pattern, default).
set_sw_all_a(Pattern) :- set_sw_all_a(Pattern, default).

set_sw_all(Pattern, Distribution) :- change_all(Pattern, [p(Distribution)]).
set_sw_all_d(Pattern, Counts) :- change_all(Pattern, [d(Counts)]).
set_sw_all_a(Pattern, Counts) :- change_all(Pattern, [a(Counts)]).

change_all(Caller:Pattern, Changes) :-
    program_module(Caller, Module),
    (   ground(Pattern)
    ->  change_switch(Module, Pattern, Changes)
    ;   forall(known_switch(Module, Pattern, _), change_switch(Module, Pattern, Changes))
    ).

%!  fix_sw(:Patterns) is det.
%!  fix_sw_d(:Patterns) is det.
%!  fix_sw_a(:Patterns) is det.
%!  unfix_sw(:Patterns) is det.
%!  unfix_sw_d(:Patterns) is det.
%!  unfix_sw_a(:Patterns) is det.
%
%   Learning leaves what is fixed as it is. Patterns is one pattern, or a list of them.

fix_sw(Patterns) :- change_each(Patterns, fixed(true)).
fix_sw_d(Patterns) :- change_each(Patterns, fixed_prior(true)).
fix_sw_a(Patterns) :- fix_sw_d(Patterns).

unfix_sw(Patterns) :- change_each(Patterns, fixed(false)).
unfix_sw_d(Patterns) :- change_each(Patterns, fixed_prior(false)).
unfix_sw_a(Patterns) :- unfix_sw_d(Patterns).

change_each(Caller:Patterns, Change) :-
    (   is_list(Patterns)
    ->  forall(member(Pattern, Patterns), change_all(Caller:Pattern, [Change]))
    ;   change_all(Caller:Patterns, [Change])
    ).

%!  fix_sw(:Switch, +Distribution) is det.
%!  fix_sw_d(:Switch, +PseudoCounts) is det.
%!  fix_sw_a(:Switch, +PseudoCounts) is det.

fix_sw(Switch, Distribution) :- change(Switch, [p(Distribution), fixed(true)]).
fix_sw_d(Switch, Counts) :- change(Switch, [d(Counts), fixed_prior(true)]).
fix_sw_a(Switch, Counts) :- change(Switch, [a(Counts), fixed_prior(true)]).
