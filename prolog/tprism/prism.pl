:- module(tprism_prism, []).

/** <module> PRISM and T-PRISM programs

```
values(coin, [head, tail]).
direction(D) :- msw(coin, Face), ( Face == head -> D = left ; D = right ).

?- learn([direction(left), direction(left), direction(right)]), prob(direction(left), P).
```

prism/1 loads a `.psm` file. Use this library in place of library(tprism), whose exports it has too.
*/

:- reexport('../tprism').
:- reexport(tensor/words, [prob_tensor/2]).
:- reexport(switches/flags, except([prism_flag/3])).
:- reexport(switches/distributions, except([normalized/2, drawn/3, gaussian/1])).
:- reexport(switches/values, [get_values/2, get_values0/2, get_values1/2]).
:- reexport(switches/parameters).
:- reexport(switches/reading).
:- reexport(switches/saved).
:- reexport(switches/sampling, except([explaining/1])).
:- reexport(switches/graph,
            [(p_table)/1, (p_not_table)/1, op(1150, fx, p_table), op(1150, fx, p_not_table)]).
:- reexport(switches/probability).
:- reexport(switches/explanations, except([goal_logs/4])).
:- reexport(switches/printing).
:- reexport(switches/viterbi).
:- reexport(switches/hindsight).
:- reexport(switches/estimation).
:- reexport(switches/statistics, except([note_learning/4])).
:- reexport(dialect/load, [prism/1, prism/2]).
:- reexport(dialect/lists).
:- reexport(dialect/maps).
:- reexport(dialect/measures).
:- reexport(dialect/missing).
:- reexport(dialect/random).
:- reexport(dialect/texts).
:- reexport(commands/export, except([read_graph_file/3, read_flags_file/2])).
:- reexport(commands/placeholders,
            [ save_placeholder_goals/2, save_placeholder_goals/3, save_placeholder_goals/4,
              save_placeholder_data/2, save_placeholder_data/3, save_placeholder_data/4
            ]).
:- reexport(commands/embeddings, except([set_embeddings/4])).

:- multifile user:message_hook/3.

% PRISM has many names, and a program may well take one for its own.
user:message_hook(ignored_weak_import(_, From:Indicator), warning, _) :-
    sub_atom(From, 0, _, _, tprism_),
    module_property(tprism_prism, exports(Ours)),
    memberchk(Indicator, Ours),
    module_property(tprism, exports(Common)),
    \+ memberchk(Indicator, Common).
