:- module(tprism_leaves,
          [ leaf_modules/2,
            bind_leaves/4,
            bind_stacks/2,
            bound_families/2,
            open_stacks/2
          ]).

/** <module> Binding a graph's leaves to stored tensors

A leaf that cannot be bound is left so. That matters only if a goal's value needs it.
*/

:- use_module(library(lists), [append/3, member/2, nth0/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_values/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module(declarations).
:- use_module(families).
:- use_module(labels).
:- use_module(search).
:- use_module(stacks).

%!  bind_query_leaves(+Graph, +Leaves, +Seed, +Purpose, -Families) is det.
%
%   A hook for the leaves that ask weighted rules. Leaves holds `Leaf-(Module:Atom)`, and Families
%   are the parameters of those rules.

:- multifile bind_query_leaves/5.

%!  leaf_modules(+Search, -Modules) is det.

leaf_modules(Search, Modules) :-
    search_graph(Search, Graph),
    graph_modules(Graph, Modules).

leaf(Graph, Leaf, Atom) :-
    graph_leaf_count(Graph, Count),
    Last is Count - 1,
    between(0, Last, Leaf),
    graph_leaf_atom(Graph, Leaf, Atom).

%!  bind_leaves(+Search, +Seed, +NewKeys, -Binding) is det.
%
%   NewKeys says which leaves may add a key to an open family: `all`, `untrained` for those of
%   families that have not been trained, or `below(Count)` for the first Count leaves. With `query`,
%   a family that has been trained or set stays as it is, and an unknown key has its initial value
%   for this graph alone. Stacks are bound last, with bind_stacks/2.

bind_leaves(Search, Seed, NewKeys, binding(Stacks, All)) :-
    search_graph(Search, Graph),
    findall(Leaf-Atom, leaf(Graph, Leaf, Atom), Leaves),
    split_stacks(Leaves, Seed, Stacks, Members),
    purpose(NewKeys, Seed, Purpose),
    bind_query_leaves(Graph, Members, Seed, Purpose, OfRules),
    bind_constants(Graph, Members),
    setup_call_cleanup(trie_new(Cache),
                       bind_members(Members, binder(Graph, Seed, NewKeys, Cache), none, Used),
                       trie_destroy(Cache)),
    findall(Family, member(_-Family, Stacks), Stacked),
    append(Stacked, Used, Repeated),
    sort(Repeated, Families),
    forall(( member(Family, Families), family_table(Family, Table) ), table_adopt_precision(Table)),
    append(Families, OfRules, Both),
    sort(Both, All).

purpose(all, _, query).
purpose(query, _, query).
purpose(untrained, _, evaluate).
purpose(below(_), Seed, learn(Seed)).

split_stacks([], _, [], []).
split_stacks([Leaf-(Module:Atom)|Leaves], Seed, Stacks, Members) :-
    (   stack_pattern(Module, Atom, Pattern)
    ->  stack_family(Module, Pattern, Seed, Family),
        Stacks = [Leaf-Family|MoreStacks],
        Members = MoreMembers
    ;   Stacks = MoreStacks,
        Members = [Leaf-(Module:Atom)|MoreMembers]
    ),
    split_stacks(Leaves, Seed, MoreStacks, MoreMembers).

%!  bind_stacks(+Search, +Binding) is det.
%
%   Binds each stack at the size that its family has now.

bind_stacks(Search, binding(Stacks, _)) :-
    search_graph(Search, Graph),
    forall(( member(Leaf-Family, Stacks),
             family_size(Family, Rows),
             Rows > 0
           ),
           ( family_table(Family, Table),
             stack_label(Family, Label),
             row_labels(Family, Labels),
             graph_bind_leaf(Graph, Leaf, Table, stack(Rows), [Label|Labels])
           )).

%!  bound_families(+Binding, -Families:ordset) is det.

bound_families(binding(_, Families), Families).

%!  open_stacks(+Binding, -Families) is det.
%
%   The stacked families that new keys can join.

open_stacks(binding(Stacks, _), Families) :-
    findall(Family, ( member(_-Family, Stacks), is_positional(Family) ), Families).

% Last is the family of the leaf before, which is usually this leaf's too.
bind_members([], _, _, []).
bind_members([Leaf-(Module:Atom)|Leaves], Binder, Last, Used) :-
    functor(Atom, Name, Arity),
    (   Last = last(Module, Sources, _, _, _, _, _)
    ->  true
    ;   declaration_sources(Module, Sources)
    ),
    (   declaration_in(Sources, Atom, Spec)
    ->  Spec = spec(Shape, _, _),
        Next = last(Module, Sources, Name/Arity, Shape, Family, Table, Labels),
        (   Atom = onehot(Position)
        ->  ignore(bind_unit_vector(Binder, Leaf, Position, Spec)),
            Used = More
        ;   (   Next = Last
            ->  Used = More
            ;   ensure_family(Module, Atom, Shape, Family),
                family_table(Family, Table),
                row_labels(Family, Labels),
                Used = [Family|More]
            ),
            arg(1, Binder, Graph),
            (   leaf_row(Binder, Leaf, Module:Atom, Spec, Family, Row)
            ->  graph_bind_leaf(Graph, Leaf, Table, row(Row), Labels)
            ;   Binder = binder(_, Seed, query, _)
            ->  scratch_member(Family, Atom, Spec, Seed, Scratch),
                graph_bind_leaf(Graph, Leaf, Scratch, row(0), Labels)
            ;   true
            )
        )
    ;   Next = Last,
        Used = More
    ),
    bind_members(Leaves, Binder, Next, More).

leaf_row(_, _, _:Atom, _, Family, Row) :-
    member_row(Family, Atom, Row),
    !.
leaf_row(binder(_, Seed, NewKeys, Cache), Leaf, Module:Atom, Spec, Family, Row) :-
    (   takes_new_key(NewKeys, Leaf, Family)
    ->  true
    ;   \+ has_fixed_size(Family),
        is_listed(Cache, Module, Atom)
    ),
    (   NewKeys == untrained
    ->  % To evaluate/3, a key that finds its family full is one more unknown constant.
        catch(add_member(Family, Atom, Spec, Seed, Row), error(existence_error(tensor, _), _), fail)
    ;   add_member(Family, Atom, Spec, Seed, Row)
    ).

takes_new_key(all, _, _).
takes_new_key(query, _, Family) :-
    \+ is_established(Family).
takes_new_key(below(Count), Leaf, _) :-
    Leaf < Count.
takes_new_key(untrained, _, Family) :-
    \+ is_trained(Family).

is_listed(Cache, Module, Atom) :-
    functor(Atom, Name, Arity),
    functor(Pattern, Name, Arity),
    (   trie_insert(Cache, listed(Module:Name/Arity), true)
    ->  catch(declared_members(Module, Pattern, Members), error(_, _), Members = []),
        forall(( member(Listed-_, Members), ground(Listed) ),
               trie_update(Cache, Module:Listed, true))
    ;   true
    ),
    trie_lookup(Cache, Module:Atom, _).

% All the unit vectors of one size are windows on one array with a 1 in its middle.
bind_unit_vector(binder(Graph, _, _, Cache), Leaf, Position, spec(Shape, _, _)) :-
    Shape = [Size],
    integer(Position),
    Position >= 0,
    Position < Size,
    Middle is Size - 1,
    (   trie_lookup(Cache, unit(Size), Table)
    ->  true
    ;   Length is 2 * Size - 1,
        table_of_entries([Length], 1, [Length], [[Middle]-1], Table),
        table_make_dense(Table),
        trie_insert(Cache, unit(Size), Table)
    ),
    Offset is Middle - Position,
    graph_bind_leaf(Graph, Leaf, Table, window(Offset, Size), []).

% Constants of one shape share a table, so that their terms can run as one batch.
bind_constants(Graph, Leaves) :-
    findall(Shape-(Leaf-Value),
            ( member(Leaf-(Module:constant(Value)), Leaves),
              \+ could_declare(Module, constant(_), _),
              lists_shape(Value, Shape)
            ),
            Found),
    keysort(Found, Sorted),
    group_pairs_by_key(Sorted, Groups),
    forall(member(Shape-Constants, Groups), bind_constants(Graph, Shape, Constants)).

bind_constants(Graph, Shape, Constants) :-
    pairs_values(Constants, Values),
    length(Values, Count),
    table_create(Shape, Count, Table),
    in_place(tensor(constant(_)), table_fill(Table, [Count|Shape], Values)),
    forall(nth0(Row, Constants, Leaf-_), graph_bind_leaf(Graph, Leaf, Table, row(Row), [])).

lists_shape(Value, []) :-
    number(Value),
    !.
lists_shape([First|Rest], [Count|Shape]) :-
    is_list(Rest),
    length([First|Rest], Count),
    lists_shape(First, Shape).
