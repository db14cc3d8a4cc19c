:- module(tprism_bprolog,
          [ nth/3, membchk/2, eliminate_duplicate/2, unique/2, sort/3, vars_set/2, number_vars/3,
            parse_string/2, term2string/2, write_string/1, cputime/1, file_exists/1,
            global_set/2, global_get/2, global_del/1, is_global/1,
            new_array/2, new_hashtable/1, hashtable_put/3, hashtable_register/3, hashtable_get/3,
            hashtable_size/2, hashtable_to_list/2, hashtable_keys_to_list/2,
            hashtable_values_to_list/2
          ]).

/** <module> B-Prolog's built-ins that SWI-Prolog lacks

No module imports these. Only the clauses of a PRISM program call them.
*/

:- use_module(library(apply), [foldl/4, maplist/2, maplist/3, maplist/4]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(hashtable), [ht_get/3, ht_keys/2, ht_new/1, ht_pairs/2, ht_put/3, ht_size/2]).
:- use_module(library(lists), [list_to_set/2, member/2, nth1/3]).
:- use_module(library(pairs), [pairs_values/2]).
:- use_module(texts).

:- public elements/2, subscript/3.

:- dynamic global/2.

% Of a list, a range, or a tuple of those that are gone through together.
elements(Collection, Elements) :-
    must_be(nonvar, Collection),
    (   Collection = (Left, Right)
    ->  maplist(elements, [Left, Right], [Firsts, Seconds]),
        maplist(tuple, Firsts, Seconds, Elements)
    ;   ( Collection = ..(..(From, By), To) -> true ; Collection = ..(From, To), By = 1 )
    ->  First is From,
        Step is By,
        Last is floor((To - First) / Step),
        findall(Each, ( between(0, Last, K), Each is First + K * Step ), Elements)
    ;   must_be(list, Collection),
        Elements = Collection
    ).

tuple(First, Second, (First, Second)).

subscript(Array, Index, Value) :-
    (   Index \== length -> foldl(entry, Index, Array, Value)
    ;   is_list(Array) -> length(Array, Value)
    ;   functor(Array, _, Value)
    ).

entry(Expression, Array, Value) :-
    Position is Expression,
    (   is_list(Array) -> nth1(Position, Array, Value) ; arg(Position, Array, Value) ).

%!  nth(?Position, ?List, ?Element) is nondet.
%!  membchk(@Element, +List) is semidet.
%!  eliminate_duplicate(+List, -Set) is det.
%!  unique(+List, -Set) is det.
%!  sort(+Order, +List, -Sorted) is det.

nth(Position, List, Element) :- nth1(Position, List, Element).
membchk(Element, List) :- member(Other, List), Other == Element, !.
eliminate_duplicate(List, Set) :- list_to_set(List, Set).
unique(List, Set) :- list_to_set(List, Set).
sort(Order, List, Sorted) :- atom_concat(@, Order, Standard), sort(0, Standard, List, Sorted).

%!  vars_set(@Term, -Variables) is det.
%!  number_vars(?Term, +First, -Next) is det.
%!  parse_string(+Codes, -Term) is det.
%!  term2string(@Term, -Codes) is det.
%!  write_string(+Codes) is det.

vars_set(Term, Variables) :- term_variables(Term, Variables).
number_vars(Term, First, Next) :- numbervars(Term, First, Next).
parse_string(Codes, Term) :- atom_codes(Atom, Codes), parse_atom(Atom, Term).
term2string(Term, Codes) :- term2atom(Term, Atom), atom_codes(Atom, Codes).
write_string(Codes) :- format('~s', [Codes]).

%!  cputime(-Milliseconds) is det.
%!  file_exists(+File) is semidet.

cputime(Milliseconds) :- Milliseconds is round(cputime * 1000).
file_exists(File) :- exists_file(File).

%!  global_set(+Name, +Value) is det.
%!  global_get(+Name, -Value) is semidet.
%!  global_del(+Name) is det.
%!  is_global(+Name) is semidet.

global_set(Name, Value) :- global_del(Name), assertz(global(Name, Value)).
global_get(Name, Value) :- once(global(Name, Known)), Value = Known.
global_del(Name) :- must_be(ground, Name), retractall(global(Name, _)).
is_global(Name) :- global_get(Name, _).

%!  new_array(-Array, +Sizes) is det.

new_array(Array, Sizes) :-
    (   Sizes = [Size|Inner]
    ->  length(Rows, Size),
        maplist(array_of(Inner), Rows),
        compound_name_arguments(Array, '[]', Rows)
    ;   must_be(list, Sizes)
    ).

array_of(Sizes, Array) :-
    new_array(Array, Sizes).

%!  new_hashtable(-Table) is det.
%!  hashtable_put(+Table, +Key, +Value) is det.
%!  hashtable_register(+Table, +Key, ?Value) is semidet.
%!  hashtable_get(+Table, +Key, ?Value) is semidet.
%!  hashtable_size(+Table, -Count) is det.
%!  hashtable_to_list(+Table, -Entries) is det.
%!  hashtable_keys_to_list(+Table, -Keys) is det.
%!  hashtable_values_to_list(+Table, -Values) is det.

new_hashtable(Table) :- ht_new(Table).
hashtable_put(Table, Key, Value) :- ht_put(Table, Key, Value).
hashtable_get(Table, Key, Value) :- ht_get(Table, Key, Value).
hashtable_size(Table, Count) :- ht_size(Table, Count).
hashtable_to_list(Table, Entries) :- ht_pairs(Table, Pairs), maplist(equation, Pairs, Entries).
hashtable_keys_to_list(Table, Keys) :- ht_keys(Table, Keys).
hashtable_values_to_list(Table, Values) :- ht_pairs(Table, Pairs), pairs_values(Pairs, Values).

hashtable_register(Table, Key, Value) :-
    (   ht_get(Table, Key, Known) -> Value = Known ; ht_put(Table, Key, Value) ).

equation(Key-Value, Key = Value).
