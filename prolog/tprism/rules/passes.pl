:- module(tprism_passes,
          [ rewritten_rules/3
          ]).

/** <module> The passes that rewrite a program, in their order

Each keeps the meaning of every name. A new pass is a file of its own and a line here.
*/

:- use_module(library(apply), [foldl/4]).
:- use_module(aliases).
:- use_module(closures).
:- use_module(demand).
:- use_module(filters).
:- use_module(literals).
:- use_module(lower).
:- use_module(stratify).

%!  rewritten_rules(+Roots, +Rules, -Rewritten) is det.
%
%   Roots are the names that the query reads.

rewritten_rules(Roots, Rules, Rewritten) :-
    foldl(call,
          [ inline_aliases,
            factor_closures,
            inline_aliases,
            without_unused(Roots),
            filter_closures(is_kept(Roots)),
            demand,
            without_unused(Roots),
            factor_closures,
            pack_carried_columns,
            distinct_rules,
            inline_aliases
          ],
          Rules, Rewritten).

without_unused(Roots, Rules, Used) :-
    needed_rules(Roots, is_input, Rules, Used).

is_kept(Roots, Name) :-
    (   memberchk(Name, Roots) -> true ; is_built(Name) ).
