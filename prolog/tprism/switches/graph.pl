:- module(tprism_switch_graph,
          [ with_switch_graph/4,
            graph_part/3,
            outcome_array/3,
            is_hidden_goal/2,
            p_table/1,
            p_not_table/1,
            op(1150, fx, p_table),
            op(1150, fx, p_not_table)
          ]).

/** <module> From probabilistic goals to a graph that can run

The search is lifted where it can be. It then meets states that the enumerated search need not, so
its errors do not count: the search is done again, enumerated.
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(error), [must_be/2, type_error/2]).
:- use_module(library(lists), [member/2, nth1/3]).
:- use_module(library(option), [option/2, option/3]).
:- use_module(library(record), [(record)/1, op(_, _, record)]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/settings').
:- use_module('../tensor/graph').
:- use_module('../tensor/leaves').
:- use_module('../tensor/search').
:- use_module(choices).
:- use_module(distributions).
:- use_module(flags).
:- use_module(home).
:- use_module(lift, []).
:- use_module(sampling).
:- use_module(store).

:- meta_predicate
    with_switch_graph(+, +, +, 1),
    p_table(:),
    p_not_table(:).

:- record graph(search, engine, roots, switches, met, search_time).

%!  with_switch_graph(+Module, +Goals, +Options, :Use) is semidet.
%
%   Searches the qualified Goals, and calls Use with the graph. Fails if a goal has no explanation.
%   Options:
%
%     - lift(+Boolean), cycles(+Boolean)
%       By default they follow the flags.
%     - weights(+Weights)
%       `probabilities`, the default; `means` of the priors; or `any` where they will be learned.
%     - unexplained(:Goal)
%       Is called with the position of a goal that has no explanation.

with_switch_graph(Module, Goals, Options, Use) :-
    Attempt = attempt(Module, Goals, Options, Use),
    (   option(lift(true), Options, true),
        prism_flag(Module, lift, on)
    ->  flag(tprism_lifts, Before, Before),
        catch(call(Attempt, lifted), error(Formal, Context),
              (   ( flag(tprism_lifts, Before, Before) ; Formal = existence_error(proof, _) )
              ->  throw(error(Formal, Context))
              ;   call(Attempt, enumerated)
              ))
    ;   call(Attempt, enumerated)
    ).

attempt(Module, Goals, Options, Use, Mode) :-
    statistics(cputime, Start),
    with_precision(double,
                   with_graph(Module, false, find_roots(Mode, Goals, Options, Roots),
                              use_roots(Module, Options, Start, Roots, Use))).

find_roots(Mode, Goals, Options, Roots, Search) :-
    set_choices(Search, Mode),
    explaining(roots(Goals, 1, Search, Options, Roots)).

roots([], _, _, _, []).
roots([Module:Goal|Goals], Position, Search, Options, [Root|Roots]) :-
    (   ground(Goal) -> Plain = Goal ; copy_term_nat(Goal, Plain) ),
    answer_nodes(Search, Module:Plain, Nodes),
    (   Nodes == []
    ->  option(unexplained(Report), Options),
        call(Report, Position)
    ;   ground(Plain)
    ->  Nodes = [Root]
    ;   made_node(Search, Module:'$answers'(Nodes), answer_items(Nodes), Root)
    ),
    Next is Position + 1,
    roots(Goals, Next, Search, Options, Roots).

answer_items(Nodes, [subgoal(Node)]) :-
    member(Node, Nodes).

use_roots(Module, Options, Start, Roots, Use, Search) :-
    search_graph(Search, Engine),
    met_switches(Search, Met),
    option(weights(Weights), Options, probabilities),
    maplist(engine_switch(Weights), Met, Parameters),
    choice_leaves(Search, Leaves, AreAll),
    graph_bind_switches(Engine, Parameters, Leaves, Switches),
    (   AreAll == true -> true ; bind_leaves(Search, 0, query, Bound), bind_stacks(Search, Bound) ),
    graph_resolve(Engine, Roots, true),
    forall(member(Root, Roots), check_is_scalar(Search, Root)),
    check_cycles(Module, Options, Search),
    statistics(cputime, End),
    Time is End - Start,
    graph_size(Engine, Nodes, OfNodes, OfLeaves),
    set_module_fact(Module, graph_size, size(Nodes, OfNodes, OfLeaves)),
    call(Use, graph(Search, Engine, Roots, Switches, Met, Time)),
    statistics(cputime, Done),
    Calculation is Done - End,
    set_module_fact(Module, inference_times, times(Time, Calculation)).

engine_switch(Weights, Module:Name, switch(Probabilities, AreFixed, HasFixedPrior)) :-
    switch(Module, Name, State),
    (   ( Weights == means ; Weights == any, switch_field(probabilities, State, none) )
    ->  pseudo_counts(a, State, Alphas),
        normalized(Alphas, Probabilities)
    ;   probabilities(Name, State, Probabilities)
    ),
    switch_field(fixed, State, AreFixed),
    switch_field(fixed_prior, State, HasFixedPrior).

check_is_scalar(Search, Root) :-
    check_has_value(Search, Root),
    search_graph(Search, Engine),
    graph_signature(Engine, Root, Shape, _),
    (   Shape == []
    ->  true
    ;   node_goal(Search, Root, Goal),
        raise(type_error(scalar, Goal), has_shape(Shape))
    ).

check_cycles(Module, Options, Search) :-
    search_graph(Search, Engine),
    (   \+ option(cycles(true), Options),
        prism_flag(Module, error_on_cycle, on),
        graph_cycle(Engine, Nodes)
    ->  maplist(node_goal(Search), Nodes, Goals),
        nth1(1, Goals, Goal),
        raise(domain_error(acyclic_goal, Goal), cyclic_graph, [cycle(Goals)])
    ;   true
    ).

%!  graph_part(+Name, +Graph, -Part) is det.
%
%   Name is `search`, `engine`, `roots`, `search_time`, `switches` for the engine's handle, or `met`
%   for the switches' names.

graph_part(Name, Graph, Part) :-
    once(graph_data(Name, Graph, Part)).

%!  outcome_array(+Graph, +Column, -Array) is det.
%
%   Argument N + 1 is `msw(Name, Value)-Number` for the outcome N. Column is `p` for its
%   probability, or `a` for its pseudo count.

outcome_array(Graph, Column, Array) :-
    graph_met(Graph, Met),
    findall(msw(Name, Value)-Number,
            ( member(Module:Name, Met),
              switch(Module, Name, State),
              switch_field(outcomes, State, Values),
              (   Column == p -> probabilities(Name, State, Numbers)
              ;   pseudo_counts(a, State, Numbers)
              ),
              pair_in(Values, Numbers, Value, Number)
            ),
            Outcomes),
    compound_name_arguments(Array, outcomes, Outcomes).

pair_in([Key|_], [Value|_], Key, Value).
pair_in([_|Keys], [_|Values], Key, Value) :-
    pair_in(Keys, Values, Key, Value).

%!  p_table(:Indicators) is det.
%!  p_not_table(:Indicators) is det.
%
%   Which predicates' goals stand in explanations. All are memoised, whatever these say.

p_table(Module:Indicators) :-
    forall(indicator_in(Indicators, One), set_module_fact(Module, shown(One), true)).

p_not_table(Module:Indicators) :-
    forall(indicator_in(Indicators, One), set_module_fact(Module, hidden(One), true)).

indicator_in(Indicators, Indicator) :-
    must_be(ground, Indicators),
    (   ( Indicators = (A, B), Parts = [A, B] ; is_list(Indicators), Parts = Indicators )
    ->  member(Part, Parts),
        indicator_in(Part, Indicator)
    ;   Indicators = _/_
    ->  Indicator = Indicators
    ;   type_error(predicate_indicator, Indicators)
    ).

%!  is_hidden_goal(+Module, +Goal) is semidet.

is_hidden_goal(Module, Goal) :-
    functor(Goal, Name, Arity),
    (   ( Name == '$answers' ; module_fact(Module, hidden(Name/Arity), _) )
    ->  true
    ;   \+ module_fact(Module, shown(Name/Arity), _),
        once(module_fact(Module, shown(_), _))
    ).
