:- module(tprism_command_losses,
          [ loss_examples/5
          ]).

/** <module> T-PRISM's losses, as options and examples for learn/2
*/

:- use_module(library(apply), [foldl/4, maplist/3]).
:- use_module(library(lists), [flatten/2, member/2]).
:- use_module('../support/errors').
:- use_module('../tensor/query').
:- use_module('../dialect/load').
:- use_module(placeholders).

%!  loss_examples(+Module, +Loss, +Filled, -Examples, -Options) is det.
%
%   Filled is as filled_goals/3 gives it. Any other loss is a tensor predicate of the program.

loss_examples(Module, Loss, Filled, Examples, Options) :-
    (   label_placeholder(Loss, Label)
    ->  Options = [loss(ce)],
        foldl(labelled(Label), Filled, Examples, [])
    ;   findall(Goal, member(Goal-_, Filled), Roots),
        (   memberchk(Loss-Options, [nll-[loss(nll)], ce-[loss(ce), label(1)]])
        ->  flatten(Roots, Examples)
        ;   Examples = Roots,
            loss_options(Loss, Module, Roots, Options)
        )
    ).

label_placeholder(ce_pl, Label) :-
    placeholder(1, Label).
label_placeholder(ce_pl(Given), Label) :-
    (   integer(Given) -> placeholder(Given, Label) ; Label = Given ).
label_placeholder(Loss, Label) :-
    atom(Loss),
    atom_concat(ce_pl, Digits, Loss),
    atom_number(Digits, Number),
    placeholder(Number, Label).

labelled(Label, Root-Values, Examples, Tail) :-
    (   memberchk(Label-Class, Values)
    ->  flatten([Root], Goals),
        findall(Goal-Class, member(Goal, Goals), Examples, Tail)
    ;   raise(existence_error(placeholder, Label), "the loss takes its labels from it",
              [goal(Root)])
    ).

loss_options(default, _, _, Options) =>
    Options = [].
loss_options(preference_pair(Margin), _, _, Options) =>
    Options = [loss(preference_pair), margin(Margin)].
loss_options(mse, Module, _, Options) =>
    define_distances(Module),
    Options = [loss('$squared_distance')].
loss_options(rmse_pair, Module, Roots, Options) =>
    define_distances(Module),
    flatten(Roots, [First|_]),
    once(tensor_value(Module:First, Value)),
    flatten([Value], Numbers),
    length(Numbers, Count),
    Share is 1.0 / Count,
    Options = [loss('$root_mean_square'(Share))].
loss_options(Loss, _, _, Options) =>
    Options = [loss(Loss)].

define_distances(Module) :-
    Clauses = [ ('$gap'(A, _) :- A),
                ('$gap'(_, B) :- operator(neg), B),
                ('$squared_distance'(A, B) :- '$gap'(A, B), '$gap'(A, B)),
                ('$root_mean_square'(Share, A, B) :-
                     operator(sqrt), operator(scale(Share)), '$squared_distance'(A, B))
              ],
    maplist(unplaced, Clauses, Placed),
    install_clauses(Module, Placed).

unplaced(Clause, clause(Clause)-Clause).
