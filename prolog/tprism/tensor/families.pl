:- module(tprism_families,
          [ with_modules/2,
            family/4,
            ensure_family/4,
            forget_family/1,
            family_table/2,
            has_trainable_rows/1,
            family_size/2,
            family_version/2,
            member_row/3,
            row_member/3,
            add_member/5,
            scratch_member/5,
            ensure_member/4,
            order_members/3,
            make_positional/3,
            is_positional/1,
            fix_size/4,
            has_fixed_size/1,
            mark_trained/1,
            is_trained/1,
            mark_assigned/1,
            is_established/1,
            family_state/2,
            restore_family/3,
            member_key/2
          ]).

/** <module> Where a module's tensors are stored

A _family_ is the tensors of one module, name, arity and shape. They are the rows of one table,
in order of first use. Stacking a family fixes the order: that of its declaration's solutions,
or, where the keys are open, a _positional_ one in which the integer K names row K.
*/

:- use_module(library(apply), [foldl/4, maplist/2, maplist/3]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(ordsets), [ord_subtract/3]).
:- use_module(library(pairs), [pairs_keys/2, pairs_values/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/registry').
:- use_module('../support/tries').

:- meta_predicate with_modules(+, 0).

% The registry has, for each family:
%
%   - family(Module, Name/Arity, Shape), which gives its number, and name(Family) the reverse;
%   - store(Family): store(Table, Atom -> Row, Row -> Atom);
%   - positional(Family): no row below this one is free;
%   - fixed_size(Family): its rows;
%   - ordered(Family): the hash of its members, and their count;
%   - trained(Family) and assigned(Family).

%!  with_modules(+Modules, :Goal) is semidet.
%
%   Runs Goal once, while no other thread uses the tensors of Modules.

with_modules(Modules, Goal) :-
    sort(Modules, InLockOrder),
    foldl(locked, InLockOrder, Goal, Locked),
    call(Locked).

locked(Module, Goal, with_mutex(Mutex, Goal)) :-
    atom_concat('tprism tensors of ', Module, Mutex).

%!  family(?Module, ?Indicator, ?Shape, ?Family:integer) is nondet.

family(Module, Indicator, Shape, Family) :-
    Key = family(Module, Indicator, Shape),
    (   integer(Family)
    ->  registered(name(Family), Key)
    ;   ground(Key)
    ->  registered(Key, Family)
    ;   findall(Family-Key, registered_key(Key, Family), Found),
        keysort(Found, InOrder),
        member(Family-Key, InOrder)
    ).

%!  ensure_family(+Module, +Atom, +Shape, -Family) is det.

ensure_family(Module, Atom, Shape, Family) :-
    functor(Atom, Name, Arity),
    (   family(Module, Name/Arity, Shape, Family)
    ->  true
    ;   table_create(Shape, 0, Table),
        flag(tprism_family, Family, Family + 1),
        sig_atomic(( set_store(Family, Table, []),
                     register(name(Family), family(Module, Name/Arity, Shape)),
                     register(family(Module, Name/Arity, Shape), Family)
                   ))
    ).

set_store(Family, Table, Members) :-
    maplist(trie_new, [Rows, Atoms]),
    defer_items(Rows, Members),
    unregister(ordered(Family)),
    register(store(Family), store(Table, Rows, Atoms)).

indexed_store(Family, Table, Rows, Atoms) :-
    registered(store(Family), store(Table, Rows, Atoms)),
    settle_items(Rows, Row-Atom, record_member(Rows, Atoms, Atom, Row)).

record_member(Rows, Atoms, Atom, Row) :-
    trie_update(Rows, Atom, Row),
    trie_update(Atoms, Row, Atom).

%!  forget_family(+Family) is det.

forget_family(Family) :-
    registered(name(Family), Key),
    family_table(Family, Table),
    sig_atomic(( unregister(Key),
                 forall(member(Name, [name, store, positional, fixed_size, ordered, trained,
                                      assigned]),
                        ( Own =.. [Name, Family], unregister(Own) )),
                 table_clear(Table)
               )).

%!  has_trainable_rows(+Family) is semidet.

has_trainable_rows(Family) :-
    family_table(Family, Table),
    table_trainable_runs(Table, [_|_]).

%!  family_table(+Family, -Table) is det.

family_table(Family, Table) :-
    registered(store(Family), store(Table, _, _)).

%!  family_version(+Family, -Version) is det.
%
%   It changes when members move to other rows.

family_version(Family, Version) :-
    registered(store(Family), store(_, Version, _)).

%!  family_size(+Family, -Rows) is det.
%
%   The rows of the family when it is stacked. Members that are no longer declared come after.

family_size(Family, Rows) :-
    (   registered(ordered(Family), _-Count)
    ->  Rows = Count
    ;   family_table(Family, Table),
        table_rows(Table, Rows)
    ).

%!  member_row(+Family, +Atom, -Row) is semidet.

member_row(Family, Atom, Row) :-
    indexed_store(Family, Table, Rows, Atoms),
    (   trie_lookup(Rows, Atom, Row)
    ->  true
    ;   registered(positional(Family), _),
        row_named(Atom, Row),
        table_rows(Table, Count),
        Row < Count,
        \+ trie_lookup(Atoms, Row, _)
    ->  sig_atomic(record_member(Rows, Atoms, Atom, Row))
    ).

row_named(Atom, Row) :-
    compound(Atom),
    compound_name_arguments(Atom, _, [Row]),
    integer(Row),
    Row >= 0.

%!  row_member(+Family, +Row, -Atom) is semidet.
%
%   Fails for a row that no key has taken.

row_member(Family, Row, Atom) :-
    indexed_store(Family, _, _, Atoms),
    trie_lookup(Atoms, Row, Atom).

%!  member_key(+Atom, -Key) is det.
%
%   A member's key is its argument, or the whole atom if it has several.

member_key(Atom, Key) :-
    (   Atom =.. [_, Argument] -> Key = Argument ; Key = Atom ).

%!  add_member(+Family, +Atom, +Spec, +Seed, -Row) is det.
%
%   Gives a new member its row and first value.

add_member(Family, Atom, Spec, Seed, Row) :-
    indexed_store(Family, Table, Rows, Atoms),
    (   registered(positional(Family), _)
    ->  position_for(Family, Atom, Row),
        Count is Row + 1,
        grow(Family, Count, Spec, Seed),
        sig_atomic(record_member(Rows, Atoms, Atom, Row))
    ;   table_rows(Table, Row),
        sig_atomic(( append_row(Table, Atom, Spec, Seed),
                     record_member(Rows, Atoms, Atom, Row)
                   ))
    ).

%!  scratch_member(+Family, +Atom, +Spec, +Seed, -Table) is det.
%
%   A table of one row, with the value that add_member/5 would give Atom.

scratch_member(Family, Atom, Spec, Seed, Table) :-
    (   is_positional(Family) -> position_for(Family, Atom, _) ; true ),
    Spec = spec(Shape, _, _),
    table_create(Shape, 0, Table),
    append_row(Table, Atom, Spec, Seed).

position_for(Family, Atom, Row) :-
    (   row_named(Atom, Row)
    ->  (   row_member(Family, Row, Holder)
        ->  raise(permission_error(name, row, Atom), row_taken(Row, Holder))
        ;   true
        )
    ;   registered(positional(Family), From),
        between(From, infinite, Row),
        \+ row_member(Family, Row, _)
    ->  register(positional(Family), Row)
    ),
    (   registered(fixed_size(Family), Size),
        Row >= Size
    ->  raise(existence_error(tensor, Atom), family_full(Size))
    ;   true
    ).

% The first value depends on the seed and the atom alone, not on the order of use.
append_row(Table, Atom, spec(_, Initializer, Trainable), Seed) :-
    (   Initializer == empty
    ->  table_append_empty(Table)
    ;   variant_sha1(Seed-Atom, Hash),
        table_append(Table, Initializer, Hash, Trainable)
    ).

grow(Family, Count, Spec, Seed) :-
    family_table(Family, Table),
    table_rows(Table, First),
    Last is Count - 1,
    once(family(_, Name/_, _, Family)),
    (   Count > First + 1 -> reserve_up_to(Table, Name, Last) ; true ),
    forall(between(First, Last, Row),
           ( Unclaimed =.. [Name, Row],
             append_row(Table, Unclaimed, Spec, Seed)
           )).

reserve_up_to(Table, Name, Row) :-
    Count is min(Row + 1, 1 << 62),
    Atom =.. [Name, Row],
    catch(table_reserve(Table, Count), error(resource_error(_), _),
          raise(resource_error(memory), names_a_far_row(Atom))).

%!  order_members(+Family, +Members, +Seed) is det.
%
%   Makes Members, a list of distinct `Atom-Spec`, the first rows.

order_members(Family, Members, Seed) :-
    pairs_keys(Members, Atoms),
    variant_sha1(Atoms, Hash),
    (   registered(ordered(Family), Hash-_)
    ->  true
    ;   unregister(positional(Family)),
        unregister(fixed_size(Family)),
        length(Atoms, Count),
        family_table(Family, Table),
        table_reserve(Table, Count),
        maplist(ensure_member(Family, Seed), Members, First),
        complete_order(Family, First, Order),
        permute(Family, Order),
        register(ordered(Family), Hash-Count)
    ).

%!  ensure_member(+Family, +Seed, +Member, -Row) is det.
%
%   Member is `Atom-Spec`.

ensure_member(Family, Seed, Atom-Spec, Row) :-
    (   member_row(Family, Atom, Row) -> true ; add_member(Family, Atom, Spec, Seed, Row) ).

all_rows(Family, Rows) :-
    family_table(Family, Table),
    table_rows(Table, Count),
    Last is Count - 1,
    findall(Row, between(0, Last, Row), Rows).

complete_order(Family, First, Order) :-
    all_rows(Family, All),
    sort(First, Taken),
    ord_subtract(All, Taken, Rest),
    append(First, Rest, Order).

permute(Family, Order) :-
    all_rows(Family, Order),
    !,
    unregister(ordered(Family)).
permute(Family, Order) :-
    foldl(moved_member(Family), Order, Members-0, []-_),
    family_table(Family, Table),
    table_select(Table, Order, Permuted),
    sig_atomic(( table_swap(Table, Permuted), set_store(Family, Table, Members) )),
    table_clear(Permuted).

moved_member(Family, Old, Members0-New, Members-Next) :-
    Next is New + 1,
    (   row_member(Family, Old, Atom) -> Members0 = [New-Atom|Members] ; Members0 = Members ).

members(Family, Members) :-
    indexed_store(Family, _, _, Atoms),
    findall(Row-Atom, trie_gen(Atoms, Row, Atom), Found),
    keysort(Found, Members).

%!  is_positional(+Family) is semidet.

is_positional(Family) :-
    registered(positional(Family), _).

%!  make_positional(+Family, +Spec, +Seed) is det.
%
%   Moves each integer key to its own row. The other keys fill the rows between, in order.

make_positional(Family, _, _) :-
    is_positional(Family),
    !.
make_positional(Family, Spec, Seed) :-
    members(Family, Members),
    findall(Named-Row, ( member(Row-Atom, Members), row_named(Atom, Named) ), Found),
    keysort(Found, Placed),
    (   append(_, [Highest-_], Placed) -> Count is Highest + 1 ; Count = 0 ),
    grow(Family, Count, Spec, Seed),
    pairs_values(Placed, PlacedRows),
    complete_order(Family, PlacedRows, Everything),
    append(PlacedRows, Others, Everything),
    interleave(Placed, Others, 0, Order),
    sig_atomic(( permute(Family, Order), register(positional(Family), 0) )).

interleave([], Others, _, Others).
interleave([Position-Row|Placed], Others, Next, [Chosen|Order]) :-
    After is Next + 1,
    (   Position =:= Next
    ->  Chosen = Row,
        interleave(Placed, Others, After, Order)
    ;   Others = [Chosen|Rest],
        interleave([Position-Row|Placed], Rest, After, Order)
    ).

%!  fix_size(+Family, +Size, +Spec, +Seed) is det.
%
%   Gives a positional family exactly Size rows, from now on.

fix_size(Family, Size, _, _) :-
    registered(fixed_size(Family), Size),
    !.
fix_size(Family, Size, Spec, Seed) :-
    family_size(Family, Rows),
    (   Rows > Size
    ->  once(family(_, Indicator, _, Family)),
        raise(domain_error(matching_shapes, Indicator), too_many_members(Rows, Size))
    ;   grow(Family, Size, Spec, Seed),
        register(fixed_size(Family), Size)
    ).

%!  has_fixed_size(+Family) is semidet.

has_fixed_size(Family) :-
    registered(fixed_size(Family), _).

%!  mark_trained(+Family) is det.
%!  is_trained(+Family) is semidet.
%
%   To evaluate/3, a key that a trained family has not seen is an unknown constant.

mark_trained(Family) :-
    register(trained(Family), true).

is_trained(Family) :-
    registered(trained(Family), _).

%!  mark_assigned(+Family) is det.
%!  is_established(+Family) is semidet.
%
%   It has been trained, set or loaded, and so is part of a model that no query may change.

mark_assigned(Family) :-
    register(assigned(Family), true).

is_established(Family) :-
    (   is_trained(Family) -> true ; registered(assigned(Family), _) ).

%!  family_state(+Family, -State:list) is det.
%!  restore_family(+Family, +Source, +State:list) is det.
%
%   State holds `members(RowAtomPairs)` and any of `positional`, `fixed_size` and `trained`. To
%   restore a family takes the rows of the table Source, which is left empty.

family_state(Family, [members(Members)|Flags]) :-
    members(Family, Members),
    findall(Flag,
            (   is_positional(Family), Flag = positional
            ;   has_fixed_size(Family), Flag = fixed_size
            ;   is_trained(Family), Flag = trained
            ),
            Flags).

restore_family(Family, Source, State) :-
    memberchk(members(Members), State),
    family_table(Family, Table),
    table_rows(Source, Size),
    sig_atomic(( table_swap(Table, Source),
                 set_store(Family, Table, Members),
                 maplist(unregister, [positional(Family), fixed_size(Family), trained(Family)]),
                 mark_assigned(Family),
                 forall(( member(Flag, State), flag_entry(Flag, Family, Size, Key, Value) ),
                        register(Key, Value))
               )),
    table_clear(Source).

flag_entry(positional, Family, _, positional(Family), 0).
flag_entry(fixed_size, Family, Size, fixed_size(Family), Size).
flag_entry(trained, Family, _, trained(Family), true).
