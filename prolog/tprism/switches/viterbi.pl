:- module(tprism_viterbi,
          [ viterbi/1, viterbi/2, viterbif/1, viterbif/3, viterbig/1, viterbig/2, viterbig/3,
            viterbit/1, viterbit/3,
            n_viterbi/2, n_viterbi/3, n_viterbif/2, n_viterbif/3, n_viterbit/2, n_viterbit/3,
            n_viterbig/2, n_viterbig/3, n_viterbig/4,
            viterbi_subgoals/2, viterbi_switches/2, viterbi_tree/2
          ]).

/** <module> The likeliest explanations

An explanation is first a tree, `step(Number, Goal, Steps, Outcomes)`, whose equal parts are shared.
*/

:- use_module(library(apply), [foldl/4, foldl/5, maplist/2, maplist/3, maplist/4]).
:- use_module(library(assoc), [empty_assoc/1, get_assoc/3, list_to_assoc/2, put_assoc/4]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [append/2, append/3, clumped/2, member/2, nth1/3, sum_list/2]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys/2, pairs_values/2]).
:- use_module('../support/engine').
:- use_module(choices).
:- use_module(flags).
:- use_module(graph).
:- use_module(home).
:- use_module(logarithms).
:- use_module(printing).
:- use_module(store).

:- meta_predicate
    viterbi(:), viterbi(:, -), viterbif(:), viterbif(:, -, -), viterbig(:), viterbig(:, -),
    viterbig(:, -, -), viterbit(:), viterbit(:, -, -), n_viterbi(+, :), n_viterbi(+, :, -),
    n_viterbif(+, :), n_viterbif(+, :, -), n_viterbit(+, :), n_viterbit(+, :, -),
    n_viterbig(+, :), n_viterbig(+, :, -), n_viterbig(+, :, -, -).

%!  viterbi(:Goal) is semidet.
%!  viterbi(:Goal, -Probability) is semidet.
%!  viterbif(:Goal) is semidet.
%!  viterbif(:Goal, -Probability, -Explanation) is semidet.
%!  viterbit(:Goal) is semidet.
%!  viterbit(:Goal, -Probability, -Tree) is semidet.
%
%   Explanation is as for probf/2, with one path in each node. Tree is `[Goal|Branches]`, a goal
%   with none, or a switch. The short forms print their results.

viterbi(Goal) :-
    viterbi(Goal, Probability),
    print_probability(Probability).

viterbi(Goal, Probability) :-
    n_viterbi(1, Goal, [Probability]).

viterbif(Goal) :-
    viterbif(Goal, Probability, Explanation),
    print_graph(Explanation),
    print_probability(Probability).

viterbif(Goal, Probability, Explanation) :-
    n_viterbif(1, Goal, [v_expl(_, Probability, Explanation)]).

viterbit(Goal) :-
    viterbit(Goal, Probability, Tree),
    print_tree(Tree),
    print_probability(Probability).

viterbit(Goal, Probability, Tree) :-
    n_viterbit(1, Goal, [v_tree(_, Probability, Tree)]).

print_probability(Probability) :-
    format('~nViterbi_P = ~15f~n', [Probability]).

%!  viterbig(:Goal) is semidet.
%!  viterbig(:Goal, -Probability) is semidet.
%!  viterbig(:Goal, -Probability, -Explanation) is semidet.
%
%   Binds Goal to the answer that has the likeliest explanation.

viterbig(Qualified) :-
    (   ground(Qualified) -> viterbi(Qualified) ; viterbig(Qualified, _) ).

viterbig(Goal, Probability) :-
    viterbig(Goal, Probability, _).

viterbig(Goal, Probability, Explanation) :-
    once(n_viterbig(1, Goal, Found, Nodes)),
    Probability-Explanation = Found-Nodes.

%!  n_viterbi(+N, :Goal) is semidet.
%!  n_viterbi(+N, :Goal, -Probabilities) is semidet.
%!  n_viterbif(+N, :Goal) is semidet.
%!  n_viterbif(+N, :Goal, -Explanations) is semidet.
%!  n_viterbit(+N, :Goal) is semidet.
%!  n_viterbit(+N, :Goal, -Trees) is semidet.
%
%   The N likeliest, as `v_expl(Rank, Probability, Explanation)` or `v_tree(Rank, Probability,
%   Tree)`. If the flag `viterbi_mode` is `vb`, N may be `[N, Candidates]`.

n_viterbi(Most, Goal) :-
    n_viterbi(Most, Goal, Probabilities),
    forall(nth1(Rank, Probabilities, Probability),
           format('#~d: Viterbi_P = ~15f~n', [Rank, Probability])).

n_viterbi(Most, Goal, Probabilities) :-
    likeliest(Most, Goal, _, Pairs),
    pairs_keys(Pairs, Probabilities).

n_viterbif(Most, Goal) :-
    n_viterbif(Most, Goal, Found),
    forall(member(v_expl(Rank, Probability, Explanation), Found),
           ( format('#~d~n', [Rank]), print_graph(Explanation), print_probability(Probability) )).

n_viterbif(Most, Goal, Explanations) :-
    likeliest(Most, Goal, Module, Pairs),
    foldl(ranked(v_expl, explanation(Module)), Pairs, Explanations, 1, _).

n_viterbit(Most, Goal) :-
    n_viterbit(Most, Goal, Found),
    forall(member(v_tree(Rank, Probability, Tree), Found),
           ( format('#~d~n', [Rank]), print_tree(Tree), print_probability(Probability) )).

n_viterbit(Most, Goal, Trees) :-
    likeliest(Most, Goal, Module, Pairs),
    foldl(ranked(v_tree, tree(Module)), Pairs, Trees, 1, _).

:- meta_predicate ranked(+, 2, +, -, +, -).

ranked(Name, Convert, Probability-Step, Term, Rank, Next) :-
    call(Convert, Step, Converted),
    Term =.. [Name, Rank, Probability, Converted],
    Next is Rank + 1.

%!  n_viterbig(+N, :Goal) is nondet.
%!  n_viterbig(+N, :Goal, -Probability) is nondet.
%!  n_viterbig(+N, :Goal, -Probability, -Explanation) is nondet.

n_viterbig(Most, Qualified) :-
    (   ground(Qualified) -> n_viterbi(Most, Qualified) ; n_viterbig(Most, Qualified, _) ).

n_viterbig(Most, Goal, Probability) :-
    n_viterbig(Most, Goal, Probability, _).

n_viterbig(Most, Caller:Goal, Probability, Explanation) :-
    likeliest(Most, Caller:Goal, Module, Pairs),
    member(Probability-Step, Pairs),
    arg(2, Step, Goal),
    explanation(Module, Step, Explanation).

likeliest(Asked, Caller:Goal, Module, Pairs) :-
    program_module(Caller, Module),
    (   Asked = [Most, Candidates] -> true ; Most = Asked, prism_flag(Module, rerank, Candidates) ),
    maplist(must_be(positive_integer), [Most, Candidates]),
    (   prism_flag(Module, viterbi_mode, ml)
    ->  with_switch_graph(Module, [Caller:Goal], [], best_steps(Most, p, Best))
    ;   with_switch_graph(Module, [Caller:Goal], [weights(means)], best_steps(Candidates, a, Some)),
        maplist(reranked(Module), Some, Scored),
        sort(1, @>=, Scored, Sorted),
        findall(One, ( nth1(Rank, Sorted, One), Rank =< Most ), Best)
    ),
    maplist(scaled(Module), Best, Pairs).

scaled(Module, Logarithm-Step, Probability-Step) :-
    on_scale(Module, Logarithm, Probability).

best_steps(Most, Column, Pairs, Graph) :-
    graph_part(search, Graph, Search),
    graph_part(engine, Graph, Engine),
    graph_part(switches, Graph, Switches),
    graph_part(roots, Graph, [Root]),
    Count is min(Most, 1 << 40),
    graph_best_explanations(Engine, Switches, Root, Count, [First|Others], Steps),
    outcome_array(Graph, Column, Outcomes),
    empty_assoc(None),
    foldl(add_step(Search, Outcomes), Steps, None, StepOf),
    maplist(answer_step(StepOf), [First|Others], Pairs).

add_step(Search, Outcomes, step(Number, Node, Entry, Parts, Numbers), StepOf0, StepOf) :-
    entry_goal(Search, Node, Entry, Goal),
    maplist(step_numbered(StepOf0), Parts, Steps),
    maplist(outcome_numbered(Outcomes), Numbers, Own),
    put_assoc(Number, StepOf0, step(Number, Goal, Steps, Own), StepOf).

step_numbered(StepOf, Number, Step) :-
    get_assoc(Number, StepOf, Step).

outcome_numbered(Outcomes, Number, Outcome) :-
    Argument is Number + 1,
    arg(Argument, Outcomes, Outcome).

answer_step(StepOf, Number-Logarithm, Logarithm-Step) :-
    get_assoc(Number, StepOf, Root),
    (   Root = step(_, '$answers'(_), [Answer], _) -> Step = Answer ; Step = Root ).

% The explanation's probability, averaged over the Dirichlet priors.
reranked(Module, _-Step, Logarithm-Step) :-
    phrase(all_outcomes(Step), Outcomes),
    msort(Outcomes, Sorted),
    clumped(Sorted, Counted),
    findall(Name-(Alpha-Count), member(msw(Name, _)-Alpha-Count, Counted), Keyed),
    group_pairs_by_key(Keyed, Groups),
    foldl(add_log_average(Module), Groups, 0.0, Logarithm).

all_outcomes(step(_, _, Steps, Outcomes)) -->
    append_list(Outcomes),
    foldl(all_outcomes, Steps).

append_list(List, Whole, Rest) :-
    append(List, Rest, Whole).

add_log_average(Module, Name-Pairs, Before, After) :-
    switch(Module, Name, State),
    pseudo_counts(a, State, Alphas),
    sum_list(Alphas, Total),
    pairs_values(Pairs, Counts),
    sum_list(Counts, Trials),
    foldl(add_log_rising, Pairs, Before, Between),
    After is Between + lgamma(Total) - lgamma(Total + Trials).

add_log_rising(Alpha-Count, Before, After) :-
    After is Before + lgamma(Alpha + Count) - lgamma(Alpha).

% The parts of a hidden goal take its place.
shown_parts(Module, step(_, _, Steps, Outcomes), Shown, Switches) :-
    maplist(shown_part(Module), Steps, StepLists, SwitchLists),
    pairs_keys(Outcomes, Own),
    append(StepLists, Shown),
    append([Own|SwitchLists], Switches).

shown_part(Module, Step, Steps, Switches) :-
    arg(2, Step, Goal),
    (   is_hidden_goal(Module, Goal)
    ->  shown_parts(Module, Step, Steps, Switches)
    ;   Steps-Switches = [Step]-[]
    ).

explanation(Module, Step, Nodes) :-
    empty_assoc(None),
    add_nodes(Module, Step, None-Nodes, _-[]).

add_nodes(Module, Step, Seen0-Nodes, State) :-
    Step = step(Number, Goal, _, _),
    (   get_assoc(Number, Seen0, _)
    ->  State = Seen0-Nodes
    ;   put_assoc(Number, Seen0, true, Seen),
        shown_parts(Module, Step, Steps, Switches),
        maplist(arg(2), Steps, Subgoals),
        (   Steps-Switches == []-[], prism_flag(Module, explicit_empty_expls, off)
        ->  Paths = []
        ;   Paths = [path(Subgoals, Switches)]
        ),
        Nodes = [node(Goal, Paths)|More],
        foldl(add_nodes(Module), Steps, Seen-More, State)
    ).

tree(Module, Step, Tree) :-
    shown_parts(Module, Step, Steps, Switches),
    maplist(tree(Module), Steps, Subtrees),
    arg(2, Step, Goal),
    branching(Goal, Subtrees, Switches, Tree).

branching(Goal, Subtrees, Switches, Tree) :-
    append(Subtrees, Switches, Branches),
    (   Branches == [] -> Tree = Goal ; Tree = [Goal|Branches] ).

%!  viterbi_subgoals(+Explanation, -Goals) is det.
%!  viterbi_switches(+Explanation, -Switches) is det.
%!  viterbi_tree(+Explanation, -Tree) is det.

viterbi_subgoals(Explanation, Goals) :-
    foldl(add_subgoals, Explanation, Goals, []).

add_subgoals(node(_, Paths), Goals, Tail) :-
    (   Paths = [path(Own, _)] -> append(Own, Tail, Goals) ; Goals = Tail ).

viterbi_switches(Explanation, Switches) :-
    findall(One, ( member(node(_, [path(_, Own)]), Explanation), member(One, Own) ), Switches).

viterbi_tree(Explanation, Tree) :-
    findall(Key-Paths, ( member(node(Goal, Paths), Explanation), variant_sha1(Goal, Key) ), Pairs),
    sort(1, @<, Pairs, Distinct),
    list_to_assoc(Distinct, PathsOf),
    Explanation = [node(Top, _)|_],
    goal_tree(PathsOf, Top, Tree).

goal_tree(PathsOf, Goal, Tree) :-
    variant_sha1(Goal, Hash),
    (   get_assoc(Hash, PathsOf, [path(Subgoals, Switches)]) -> true ; Subgoals-Switches = []-[] ),
    maplist(goal_tree(PathsOf), Subgoals, Subtrees),
    branching(Goal, Subtrees, Switches, Tree).
