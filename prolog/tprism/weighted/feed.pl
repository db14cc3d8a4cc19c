:- module(tprism_feed, []).

/** <module> Weighted rules in tensor programs

The tensor `proof_weight(Goal)` is the weight of a ground Goal. If an argument of Goal is
`keys(Family)` or `keys(List)`, it is the vector of the weights with each key in that place.
*/

:- use_module(library(apply), [include/3, maplist/3, maplist/5]).
:- use_module(library(lists), [select/4]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys_values/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/options').
:- use_module('../tensor/declarations').
:- use_module('../tensor/families').
:- use_module('../tensor/labels').
:- use_module('../tensor/leaves', []).
:- use_module('../tensor/stacks').
:- use_module(session).

:- multifile tprism_leaves:bind_query_leaves/5.

tprism_leaves:bind_query_leaves(Graph, Leaves, Seed, Purpose, Families) :-
    include(is_query, Leaves, Asked),
    (   Asked = [_-(Module:_)|_]
    ->  begin_weighted(Module),
        pairs_keys_values(Asked, Numbers, Atoms),
        maplist(leaf_call, Atoms, Calls, Specifications, Depths),
        sort(Depths, Distinct),
        (   Distinct = [Depth] -> true ; raise(domain_error(max_depth, Distinct), several_depths) ),
        % Stacking a family may move its rows, so it comes before the rules bind any.
        sort(Specifications, Needed),
        maplist(axis(Seed), Needed, Axes),
        open_session(Module, Calls, settings(Purpose, sum_product, Depth),
                     session(Rules, Functions, Families), Nodes),
        pairs_keys_values(Kinds, Functions, Specifications),
        pairs_keys_values(Members, Numbers, Nodes),
        pairs_keys_values(Pairs, Kinds, Members),
        keysort(Pairs, Sorted),
        group_pairs_by_key(Sorted, Grouped),
        maplist(leaf_group(Rules, Axes), Grouped, Groups),
        graph_feed_leaves(Graph, Rules, Groups),
        graph_release(Rules)
    ;   Families = []
    ).

is_query(_-(Module:Atom)) :-
    (   Atom = proof_weight(_), Pattern = proof_weight(_)
    ;   Atom = proof_weight(_, _), Pattern = proof_weight(_, _)
    ),
    \+ could_declare(Module, Pattern, _).

leaf_call(Outer:Atom, Query-Input, Specification, Depth) :-
    (   Atom = proof_weight(Qualified, Options) -> true ; arg(1, Atom, Qualified), Options = [] ),
    check_options(Options, depth_option, proof_weight_option),
    max_depth(Options, Depth),
    strip_module(Outer:Qualified, Module, Written),
    (   Written =.. [Name|Arguments],
        select(keys(Keys), Arguments, _, Open)
    ->  Goal =.. [Name|Open],
        Specification = keys(Outer, Keys)
    ;   Goal = Written,
        Specification = scalar
    ),
    goal_query(Module:Goal, Query, Input, _).

axis(_, scalar, scalar-([]-[t])).
axis(Seed, keys(Module, Given), keys(Module, Given)-([Label]-Keys)) :-
    (   is_list(Given), Given \== []
    ->  Label = -1,
        Keys = Given
    ;   stack_pattern(Module, Given, Pattern),
        stack_family(Module, Pattern, Seed, Family),
        family_size(Family, Size),
        Size > 0
    ->  stack_label(Family, Label),
        Last is Size - 1,
        findall(Key, ( between(0, Last, Row), label_key(Label, Row, Key) ), Keys)
    ;   raise(domain_error(keys, Given), expected('a list, or the name of a family with members'))
    ).

leaf_group(Rules, Axes, (Function-Specification)-Members, group(Columns, Labels, Members)) :-
    memberchk(Specification-(Labels-Keys), Axes),
    maplist(rules_column(Rules, Function), Keys, Columns).
