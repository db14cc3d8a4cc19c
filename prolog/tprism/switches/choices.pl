:- module(tprism_choices,
          [ set_choices/2,
            has_padding/1,
            met_switches/2,
            choice_leaves/3,
            entry_goal/4
          ]).

/** <module> What a call of msw/2 adds to a search

A lifted variable is bound to an _index_, `'$index'(Name, Size, Domain)`, which stands for all the
values of a domain at once. A call of msw/2 is then a leaf with an axis for each index in it. Where
some switch lacks some value, the leaf is _padded_ with a zero.
*/

:- use_module(library(apply), [foldl/4, foldl/5, include/3, maplist/2, maplist/3, maplist/4]).
:- use_module(library(lists), [append/3, member/2, nth0/3, reverse/2]).
:- use_module(library(occurs), [sub_var/2]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys_values/3, pairs_values/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../tensor/search').
:- use_module(home).
:- use_module(store).
:- use_module(values).

:- public choose/6, lifted_msw/4.

:- multifile tprism_goals:word_of/4.

tprism_goals:word_of(tprism_sampling, Module, Goal, choice(Choose)) :-
    Goal =.. [Name, Switch, Value],
    memberchk(Name, [msw, soft_msw, b_msw]),
    Choose = tprism_choices:choose(Module, Switch, Value, []).
tprism_goals:word_of(tprism_choices, _, lifted_msw(Module, Switch, Value, Lifts), choice(Choose)) :-
    Choose = tprism_choices:choose(Module, Switch, Value, Lifts).

% Lifts holds Variable-IndexName for those that may become indices.
lifted_msw(_, _, _, _).

%!  set_choices(+Search, +Mode) is det.
%
%   Mode is `lifted` or `enumerated`. Without one, a switch is the softmax of a tensor.

set_choices(Search, Mode) :-
    search_notes(Search, Notes),
    trie_insert(Notes, choices, Mode).

%!  has_padding(+Search) is semidet.

has_padding(Search) :-
    search_notes(Search, Notes),
    trie_lookup(Notes, padded, _).

choose(Module, Switch, Value, Lifts, Search, Item) :-
    search_notes(Search, Notes),
    Call = msw(Module, Switch, Value, Lifts),
    (   trie_lookup(Notes, Call, Choices)
    ->  true
    ;   choices(Call, Search, Notes, Choices),
        trie_insert(Notes, Call, Choices)
    ),
    member(Value-Item, Choices).

choices(msw(Outer, Switch, Value, Lifts), Search, Notes, Choices) :-
    strip_module(Outer:Switch, Caller, Name),
    program_module(Caller, Module),
    (   trie_lookup(Notes, choices, Mode)
    ->  (   Mode == lifted -> include(is_open, Lifts, Open) ; Open = [] ),
        leaf_choices(Notes, Module, Name, Value, Open, Choices)
    ;   outcomes(Module, Name, Outcomes),
        logits(Module, Name, Logits),
        made_node(Search, Module:msw(Name), =([operator(softmax), tensor(Logits, [i])]), Node),
        findall(Value-subgoal(Node, [Position]), nth0(Position, Outcomes, Value), Choices)
    ).

is_open(Variable-_) :-
    var(Variable).

% A row is one instance of the call: Given-(Keys-Outcome), with the values of the variables that are
% enumerated, and then of the indices and of the variables that become indices.
leaf_choices(Notes, Module, Name, Value, Lifts, Choices) :-
    opened(Name-Value, OpenName-OpenValue, [], Found),
    reverse(Found, Pairs),
    pairs_keys_values(Pairs, Indices, Slots),
    pairs_keys_values(Lifts, Lifted, _),
    append(Slots, Lifted, Keys),
    term_variables(Keys-OpenValue, All),
    append(Keys, Given, All),
    findall(Given-(Keys-Outcome),
            ( maplist(in_name(Notes, OpenName), Pairs),
              outcome(Notes, Module, OpenName, OpenValue, Outcome),
              maplist(position(Notes), Indices, Slots, _)
            ),
            Rows),
    grouped(Rows, Groups),
    findall(Value-tensor(Module:'$msw'(Leaf), Axes),
            ( member(Given-Group, Groups),
              length(Indices, Count),
              foldl(new_index(Notes, Group), Lifts, New, Count, _),
              append(Indices, New, Every),
              leaf(Notes, Every, Group, Leaf, Axes)
            ),
            Choices).

% Each distinct index gives way to a variable.
opened(Term, Open, Pairs0, Pairs) :-
    (   \+ compound(Term)
    ->  Open-Pairs = Term-Pairs0
    ;   Term = '$index'(_, _, _)
    ->  (   memberchk(Term-Open, Pairs0) -> Pairs = Pairs0 ; Pairs = [Term-Open|Pairs0] )
    ;   compound_name_arguments(Term, Functor, Arguments),
        foldl(opened, Arguments, OpenArguments, Pairs0, Pairs),
        compound_name_arguments(Open, Functor, OpenArguments)
    ).

in_name(Notes, Name, '$index'(_, _, Domain)-Slot) :-
    (   sub_var(Slot, Name) -> trie_lookup(Notes, domain(Domain), Values), member(Slot, Values)
    ;   true
    ).

% In order of their first rows.
grouped(Rows, Groups) :-
    keysort(Rows, Sorted),
    group_pairs_by_key(Sorted, ByValue),
    findall(First-Group, ( member(Group, ByValue), Group = _-[_-First|_] ), Keyed),
    keysort(Keyed, InOrder),
    pairs_values(InOrder, Groups).

% A variable that has only one value is bound to that.
new_index(Notes, Group, Variable-Name, Index, Column, Next) :-
    Next is Column + 1,
    findall(Value, ( member(Keys-_, Group), nth0(Column, Keys, Value) ), Repeated),
    sort(Repeated, Values),
    length(Values, Size),
    numbered(Notes, domain, Values, Domain,
             forall(nth0(Position, Values, One), trie_insert(Notes, in(Domain, One), Position))),
    Index = '$index'(Name, Size, Domain),
    (   Values = [Only]
    ->  Variable = Only
    ;   Variable = Index,
        flag(tprism_lifts, Lifts, Lifts + 1)
    ).

:- meta_predicate numbered(+, +, +, -, 0).

numbered(Notes, Kind, Term, Number, WhenNew) :-
    (   trie_lookup(Notes, number_of(Kind, Term), Number)
    ->  true
    ;   take_numbers(Notes, Kind, 1, Number),
        trie_insert(Notes, number_of(Kind, Term), Number),
        Key =.. [Kind, Number],
        trie_insert(Notes, Key, Term),
        call(WhenNew)
    ).

take_numbers(Notes, Kind, Count, First) :-
    (   trie_lookup(Notes, count_of(Kind), First) -> true ; First = 0 ),
    Next is First + Count,
    trie_update(Notes, count_of(Kind), Next).

position(Notes, '$index'(_, _, Domain), Value, Position) :-
    trie_lookup(Notes, in(Domain, Value), Position).

outcome(Notes, Module, Name, Value, Outcome) :-
    (   trie_lookup(Notes, first_outcome(Module, Name), First)
    ->  true
    ;   switch(Module, Name, State),
        switch_field(outcomes, State, Values),
        length(Values, Count),
        take_numbers(Notes, outcome, Count, First),
        trie_insert(Notes, first_outcome(Module, Name), First),
        trie_insert(Notes, outcomes(First), Values),
        forall(nth0(Position, Values, One), trie_insert(Notes, outcome(First, One), Position))
    ),
    (   ground(Value)
    ->  trie_lookup(Notes, outcome(First, Value), Own)
    ;   trie_lookup(Notes, outcomes(First), Known),
        nth0(Own, Known, Value)
    ),
    Outcome is First + Own.

leaf(Notes, Indices, Group, Leaf, Axes) :-
    findall(Name-Size, ( member('$index'(Name, Size, _), Indices), Size > 1 ), Pairs),
    pairs_keys_values(Pairs, Axes, Shape),
    foldl(times, Shape, 1, Volume),
    length(Group, Count),
    (   Count =:= Volume -> true
    ;   Volume =< max(4096, 16 * Count) -> trie_update(Notes, padded, true)
    ;   raise(resource_error(dense_switches), "")
    ),
    functor(Entries, entries, Volume),
    maplist(fill_entry(Notes, Indices, Entries), Group),
    term_variables(Entries, Padding),
    maplist(=(none), Padding),
    Entries =.. [_|Outcomes],
    numbered(Notes, leaf, Shape-Outcomes, Leaf, true).

times(Factor, Before, After) :-
    After is Before * Factor.

fill_entry(Notes, Indices, Entries, Keys-Outcome) :-
    foldl(deeper(Notes), Indices, Keys, 0, Offset),
    Argument is Offset + 1,
    arg(Argument, Entries, Outcome).

deeper(Notes, Index, Value, Before, After) :-
    position(Notes, Index, Value, Position),
    arg(2, Index, Size),
    After is Before * Size + Position.

%!  met_switches(+Search, -Switches) is det.
%
%   `Module:Name` for each, in the order of their outcomes' numbers.

met_switches(Search, Switches) :-
    search_notes(Search, Notes),
    findall(First-(Module:Name), trie_gen(Notes, first_outcome(Module, Name), First), Found),
    keysort(Found, Sorted),
    pairs_values(Sorted, Switches).

%!  choice_leaves(+Search, -Leaves, -AreAll:boolean) is det.
%
%   Leaves is for graph_bind_switches/4. AreAll says whether the graph has no other leaves.

choice_leaves(Search, Leaves, AreAll) :-
    search_graph(Search, Graph),
    search_notes(Search, Notes),
    graph_leaf_count(Graph, Count),
    findall(leaf(Leaf, Shape, Outcomes),
            ( between(1, Count, Next),
              Leaf is Next - 1,
              graph_leaf_atom(Graph, Leaf, _:'$msw'(Number)),
              trie_lookup(Notes, leaf(Number), Shape-Outcomes)
            ),
            Leaves),
    (   length(Leaves, Count) -> AreAll = true ; AreAll = false ).

%!  entry_goal(+Search, +Node, +Entry, -Goal) is det.
%
%   The goal that one entry of a lifted node stands for.

entry_goal(Search, Node, Entry, Goal) :-
    node_goal(Search, Node, Lifted),
    search_notes(Search, Notes),
    Lifted =.. [Name|Arguments],
    reverse(Arguments, Reversed),
    foldl(entry_argument(Notes), Reversed, Values, Entry, _),
    reverse(Values, InOrder),
    Goal =.. [Name|InOrder].

entry_argument(Notes, Argument, Value, Entry, Rest) :-
    (   subsumes_term('$index'(_, _, _), Argument)
    ->  Argument = '$index'(_, Size, Domain),
        divmod(Entry, Size, Rest, Position),
        trie_lookup(Notes, domain(Domain), Values),
        nth0(Position, Values, Value)
    ;   Value-Rest = Argument-Entry
    ).
