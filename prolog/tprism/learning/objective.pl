:- module(tprism_objective,
          [ asked_loss/3,
            objective/6
          ]).

/** <module> The options that define a loss
*/

:- use_module(library(option), [option/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../tensor/declarations').
:- use_module('../tensor/families').
:- use_module('../tensor/leaves').
:- use_module('../tensor/search').
:- use_module(targets, [is_over_worlds/1]).

%!  asked_loss(+Module, +Options, -Loss) is det.

asked_loss(Module, Options, Module:Loss) :-
    option(loss(Loss), Options, default).

%!  objective(+Search, +Module, +Loss, +Options, -Objective, -Families) is det.
%
%   Objective is for the engine, and Families are the parameters that the loss itself has.

objective(Search, Module, Loss, Options,
          objective(Loss, Margin, Negatives, N3, Biases, Candidates, Moduli), Families) :-
    option(margin(Margin), Options, 1),
    option(negatives(Negatives), Options, 10),
    option(n3(N3), Options, 0),
    option(n3_moduli(Moduli), Options, false),
    candidates(Loss, Options, Candidates),
    (   Loss == bce, \+ is_over_worlds(Search)
    ->  leaf_modules(Search, Owners),
        (   Owners = [Owner] -> true ; Owner = Module ),
        bias_family(Owner, Family),
        family_table(Family, Table),
        search_graph(Search, Graph),
        graph_adopt_table(Graph, Table),
        Biases = [Table],
        Families = [Family]
    ;   Biases = [],
        Families = []
    ).

candidates(Loss, Options, Candidates) :-
    option(candidates(Asked), Options, 0),
    (   ( Asked == 0 ; Loss == ce )
    ->  Candidates is min(Asked, 1 << 60)
    ;   raise(domain_error(learn_option, candidates(Asked)), candidates_need_ce)
    ).

% The scalar that `bce` adds to the scores of a module's programs.
bias_family(Module, Family) :-
    declaration(Module, '$bias', Spec),
    ensure_family(Module, '$bias', [], Family),
    ensure_member(Family, 0, '$bias'-Spec, _),
    family_table(Family, Table),
    table_adopt_precision(Table).
