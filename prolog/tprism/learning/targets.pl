:- module(tprism_targets,
          [ admit_target_keys/6,
            settle_loss/5,
            engine_examples/6,
            target_keys/2,
            key_positions/4,
            is_over_worlds/1,
            truth/2
          ]).

/** <module> What a loss needs of a goal's value and of its target
*/

:- use_module(library(apply), [convlist/3, maplist/2, maplist/3]).
:- use_module(library(lists), [member/2, nth0/3, sum_list/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../tensor/declarations').
:- use_module('../tensor/families').
:- use_module('../tensor/graph').
:- use_module('../tensor/labels').
:- use_module('../tensor/leaves').
:- use_module('../tensor/search').
:- use_module(examples).

%!  admit_target_keys(+Search, +Binding, +Open, +Seed, +Roots, +CasesAndFound) is det.
%
%   A key that occurs only as a target still takes a row of a family in Open. It takes one in
%   each of them of that size, since a model may add or multiply several entry by entry.

admit_target_keys(Search, Binding, Open, Seed, Roots, Cases-Found) :-
    (   Open == []
    ->  true
    ;   search_graph(Search, Graph),
        bind_stacks(Search, Binding),
        graph_resolve(Graph, Roots, false),
        graph_group_cases(Graph, Cases, Found, _, Samples),
        maplist(admit_keys(Graph, Open, Seed), Samples)
    ).

admit_keys(Graph, Open, Seed, case(_, Target)-Node) :-
    (   integer(Node),
        graph_signature(Graph, Node, _, [Label]),
        stack_label(Family, Label),
        memberchk(Family, Open),
        target_keys(Target, Keys)
    ->  forall(( member(Key, Keys), \+ float(Key), \+ has_position(Family, Label, Key) ),
               admit_key(Family, Open, Seed, Key))
    ;   true
    ).

has_position(Family, Label, Key) :-
    label_position(Label, Key, Position),
    family_size(Family, Size),
    Position < Size.

admit_key(Family, Open, Seed, Key) :-
    family_size(Family, Size),
    findall(Alike, ( member(Alike, Open), family_size(Alike, Size) ), Families),
    forall(( member(Alike, Families),
             once(family(Module, Name/Arity, _, Alike)),
             (   Arity =:= 1 -> Atom =.. [Name, Key] ; Atom = Key, functor(Atom, Name, Arity) ),
             declaration(Module, Atom, Spec),
             \+ ( integer(Key), has_fixed_size(Alike) )
           ),
           ensure_member(Alike, Seed, Atom-Spec, _)).

%!  target_keys(+Target, -Keys) is semidet.
%
%   Fails if the case has no ground target.

target_keys(Target, Keys) :-
    ( Target = given(Value) ; Target = label(Value) ),
    !,
    ground(Value),
    (   is_list(Value) -> Keys = Value ; Keys = [Value] ).

%!  key_positions(+Label, +Size, +Keys, -Positions) is det.
%
%   Leaves out the keys that the axis does not have.

key_positions(Label, Size, Keys, Positions) :-
    convlist(key_position(Label, Size), Keys, Positions).

key_position(Label, Size, Key, Position) :-
    label_position(Label, Key, Position),
    Position < Size.

%!  is_over_worlds(+Search) is semidet.
%
%   Its values are probabilities.

is_over_worlds(search(_, _, _, Notes)) :-
    Notes == worlds.

%!  settle_loss(+Asked, +Search, +Cases, +Found, -Loss) is det.
%
%   The `default` loss follows the first example that has a value.

settle_loss(default, Search, Cases, Found, Loss) :-
    !,
    search_graph(Search, Graph),
    (   nth0(Position, Found, Nodes),
        case_roots(Nodes, [Node|_]),
        graph_signature(Graph, Node, Shape, _)
    ->  nth0(Position, Cases, case(_, Target)),
        (   is_over_worlds(Search), Target \= worse(_)
        ->  Loss = nll
        ;   default_loss(Target, Shape, Loss)
        )
    ;   Loss = nll
    ).
settle_loss(Loss, _, _, _, Loss).

default_loss(Target, Shape, Loss) :-
    (   Target = worse(_) -> Loss = preference_pair
    ;   Shape = [_], target_keys(Target, Keys), \+ ( member(Key, Keys), float(Key) ) -> Loss = ce
    ;   Target = given(Value), memberchk(Value, [true, false]) -> Loss = bce
    ;   Target = given(_) -> Loss = mse
    ;   Loss = nll
    ).

%!  engine_examples(+Search, +Loss, +OnUnknown, +Cases, +Found, -Kept) is det.
%
%   Kept is `kept(Handle, KeptCases)`. Where OnUnknown is `miss`, cases with an unknown constant
%   are left out; with `error`, they are an error.

engine_examples(Search, Loss, OnUnknown, Cases, Found, kept(Handle, Kept)) :-
    search_graph(Search, Graph),
    Job = job(Search, Graph, Loss, OnUnknown),
    findall(Made-Left, engine_handle(Job, Cases, Found, Made, Left), [Handle-Missed]),
    without_positions(Missed, 0, Cases, Kept).

engine_handle(Job, Cases, Found, Handle, Missed) :-
    arg(2, Job, Graph),
    graph_group_cases(Graph, Cases, Found, Groups, Samples),
    maplist(sample_target(Job), Samples, Targets),
    naming_examples(Cases, examples_create(Graph, Groups, Targets, Handle, Missed)).

without_positions([], _, Cases, Cases).
without_positions([Position|Positions], Here, [Case|Cases], Kept) :-
    Next is Here + 1,
    (   Position =:= Here
    ->  without_positions(Positions, Next, Cases, Kept)
    ;   Kept = [Case|More],
        without_positions([Position|Positions], Next, Cases, More)
    ).

sample_target(Job, Case-Nodes, Target) :-
    (   engine_case(Job, Case, Nodes, Found) -> Target = Found ; Target = miss ).

engine_case(Job, Case, Node/Worse, none) :-
    !,
    signature(Job, Node, Shape, _),
    signature(Job, Worse, WorseShape, _),
    arg(3, Job, Loss),
    (   Loss \== preference_pair -> unfit(Case, Loss, Shape)
    ;   Shape \== WorseShape -> unfit(Case, uneven_pair(Shape, WorseShape))
    ;   true
    ).
engine_case(Job, Case, Node, EngineTarget) :-
    integer(Node),
    signature(Job, Node, Shape, Labels),
    resolved_target(Job, Case, Shape, Labels, EngineTarget).

% The answers of rules have no order, so numbers among their targets are keys too.
resolved_target(job(Search, _, Loss, OnUnknown), Case, Shape, Labels, EngineTarget) :-
    Case = case(_, Target),
    (   Loss-Shape = mse-[_], Search = search(_, rules, _, _), target_keys(Target, Answers)
    ->  Wanted = keys(Answers)
    ;   Loss-Shape = nll-[], is_over_worlds(Search), truth(Target, Truth)
    ->  Wanted = values(Truth)
    ;   engine_target(Loss, Shape, Target, Wanted)
    ->  true
    ;   unfit(Case, Loss, Shape)
    ),
    (   Wanted = keys(Keys)
    ->  Shape = [Size],
        Labels = [Label],
        positions(OnUnknown, Label, Size, Keys, Case, Positions),
        EngineTarget = at(Positions)
    ;   EngineTarget = Wanted
    ).

signature(job(Search, Graph, _, OnUnknown), Node, Shape, Labels) :-
    (   graph_signature(Graph, Node, Shape, Labels)
    ->  true
    ;   OnUnknown == error
    ->  check_has_value(Search, Node)
    ;   check_only_constants_unknown(Search, Node),
        fail
    ).

positions(miss, Label, Size, Keys, _, Positions) :-
    key_positions(Label, Size, Keys, Positions),
    ( Positions \== [] ; Keys == [] ),
    !.
positions(error, Label, Size, Keys, Case, Positions) :-
    maplist(known_position(Label, Size, Case), Keys, Positions).

known_position(Label, Size, Case, Key, Position) :-
    (   key_position(Label, Size, Key, Position)
    ->  true
    ;   case_term(Case, Example),
        raise(existence_error(key, Key), unknown_target(Size), [example(Example)])
    ).

unfit(Case, Loss, Shape) :-
    unfit(Case, loss_needs(Loss, Shape)).

unfit(Case, Detail) :-
    case_term(Case, Example),
    raise(domain_error(example, Example), Detail).

engine_target(value, [], _, none).
engine_target(nll, [], Target, none) :-
    Target \= given(_).
engine_target(nll, [_], Target, keys([Key|Keys])) :-
    target_keys(Target, [Key|Keys]).
engine_target(hinge, [_], Target, keys([Key|Keys])) :-
    target_keys(Target, [Key|Keys]).
engine_target(ce, [Size], Target, Wanted) :-
    target_keys(Target, Keys),
    (   member(Share, Keys), float(Share), is_dense(Keys, Size)
    ->  sum_list(Keys, Total),
        Total > 0,
        Wanted = values(Keys)
    ;   Keys \== [],
        Wanted = keys(Keys)
    ).
engine_target(bce, [], Target, values(Truth)) :-
    truth(Target, Truth).
engine_target(bce, [Size], Target, Wanted) :-
    target_keys(Target, Keys),
    (   arg(1, Target, Keys), is_dense(Keys, Size) -> Wanted = values(Keys) ; Wanted = keys(Keys) ).
engine_target(bce, [_, _|_], given(Lists), values(Lists)).
engine_target(mse, Shape, Target, Wanted) :-
    target_keys(Target, Keys),
    arg(1, Target, Value),
    (   Shape == [] -> number(Value), Wanted = values(Value)
    ;   Shape == [1], number(Value) -> Wanted = values([Value])
    ;   Shape = [_], \+ maplist(number, Value) -> Wanted = keys(Keys)
    ;   Wanted = values(Value)
    ).

%!  truth(+Target, -Probability) is semidet.
%
%   The target of a scalar that is read as true or false. A goal on its own is true.

truth(none, 1) :-
    !.
truth(Target, Probability) :-
    arg(1, Target, Value),
    (   Value == true -> Probability = 1
    ;   Value == false -> Probability = 0
    ;   is_probability(Value), Probability = Value
    ).

is_dense(Values, Size) :-
    length(Values, Size),
    maplist(is_probability, Values).

is_probability(Value) :-
    number(Value),
    Value >= 0,
    Value =< 1.
