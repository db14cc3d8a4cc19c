:- module(tprism_builtins,
          [ is_pure/1,
            is_pure_library/1,
            has_effect/1,
            builtin_mode/2
          ]).

/** <module> The built-in and library predicates that are known to be safe

The answers of those listed here depend on their arguments alone, and on the goals among them.
Anything else might read a global variable, a flag, a file or the clock.
*/

:- use_module(library(lists), [member/2]).
:- use_module(library(occurs), [sub_term/2]).

%!  is_pure(@Goal) is semidet.

is_pure(Goal) :-
    builtin_mode(Goal, _),
    !,
    \+ has_effect(Goal),
    \+ reads_state(Goal).

%!  is_pure_library(+Module) is semidet.
%
%   All that it exports is pure, though in modes that are not listed here.

is_pure_library(Module) :-
    memberchk(Module, [ lists, apply, pairs, ordsets, assoc, rbtrees, heaps, ugraphs, occurs, terms,
                        dicts, strings, sort, error, dcg_basics, dcg_high_order, solution_sequences
                      ]).

%!  has_effect(@Goal) is semidet.
%
%   Goal is known to write or change something, so it matters when and how often it runs.

has_effect(Goal) :-
    (   Goal = format(Sink, _, _)
    ->  \+ ( nonvar(Sink), memberchk(Sink, [atom(_), string(_), codes(_), chars(_)]) )
    ;   functor(Goal, Name, _, _),
        memberchk(Name, [ assert, asserta, assertz, retract, retractall, erase, abolish, recorda,
                          recordz, flag, set_flag, gensym, nb_setval, b_setval, nb_setarg, setarg,
                          add_facts, remove_facts, incr_assert, incr_retract, incr_retractall,
                          abolish_all_tables, abolish_table_subgoals, thread_send_message, format,
                          write, writeln, writeq, write_term, write_canonical, print, print_message,
                          portray_clause, put_char, nl, tab, read, read_term, get_char
                        ])
    ).

reads_state(Goal) :-
    functor(Goal, Name, _, _),
    memberchk(Name, [is, <, >, =<, >=, =:=, =\=, aggregate_all]),
    sub_term(Term, Goal),
    nonvar(Term),
    memberchk(Term, [random(_), random_float, random, cputime, realtime]).

%!  builtin_mode(@Goal, -Modes:list) is nondet.
%
%   Modes has a sign for each argument. With those marked `+` given, binding the others beforehand
%   only selects among the answers. For `-` that is exact. For `*` a bound argument may also match
%   another type of text, as 12 does '12'.

builtin_mode(Goal, Modes) :-
    functor(Goal, Name, Arity, _),
    safe(Name, Arity, Modes).

:- discontiguous safe/3.

term_expansion(safe(Templates), Clauses) :-
    findall(safe(Name, Arity, Modes),
            ( member(Template, Templates), Template =.. [Name|Modes], length(Modes, Arity) ),
            Clauses).

% Control
safe([ true, fail, false, !, findall(+,+,-), findall(+,+,-,+), forall(+,+), bagof(+,+,-),
       setof(+,+,-), ^(+,+), aggregate_all(+,+,-), aggregate_all(+,+,+,-), aggregate(+,+,-),
       aggregate(+,+,+,-), distinct(+), distinct(+,+), limit(+,+), offset(+,+), order_by(+,+),
       catch(+,+,+), throw(+), tnot(+), not_exists(+), once_each(+), rule_weight(+), must_be(+,+),
       is_of_type(+,+), type_error(+,+), domain_error(+,+), include(+,+,-), exclude(+,+,-),
       partition(+,+,-,-), convlist(+,+,-), predsort(+,+,-), maplist(+,+), maplist(+,+,-),
       maplist(+,+,+,-), foldl(+,+,+,-), foldl(+,+,+,+,-), once(+), ignore(+), \+(+), not(+)
     ]).
% Terms
safe([ =(-,-), \=(+,+), ==(+,+), \==(+,+), @<(+,+), @>(+,+), @=<(+,+), @>=(+,+), =@=(+,+),
       \=@=(+,+), dif(-,-), compare(-,+,+), var(+), nonvar(+), atom(+), number(+), atomic(+),
       compound(+), callable(+), is_list(+), string(+), integer(+), float(+), rational(+),
       ground(+), functor(+,-,-), functor(-,+,+), arg(-,+,-), =..(+,-), =..(-,+), copy_term(+,-),
       compound_name_arguments(+,-,-), compound_name_arguments(-,+,+), compound_name_arity(+,-,-),
       term_variables(+,-), subsumes_term(+,+), unify_with_occurs_check(-,-), term_hash(+,-),
       sub_term(-,+), get_dict(-,+,-), put_dict(+,+,+,-), dict_pairs(+,-,-), dict_pairs(-,+,+)
     ]).
% Numbers
safe([ is(-,+), <(+,+), >(+,+), =<(+,+), >=(+,+), =:=(+,+), =\=(+,+), succ(+,-), succ(-,+),
       succ_or_zero(+,-), plus(+,+,-), plus(+,-,+), plus(-,+,+), between(+,+,-), divmod(+,+,-,-),
       nth_integer_root_and_remainder(+,+,-,-), numlist(+,+,-), sum_list(+,-), sumlist(+,-),
       max_list(+,-), min_list(+,-)
     ]).
% Text
safe([ atom_concat(+,+,*), atom_concat(*,*,+), string_concat(+,+,*), string_concat(*,*,+),
       text_concat(+,+,*), sub_atom(+,-,-,-,*), sub_string(+,-,-,-,*), atom_length(+,-),
       string_length(+,-), atom_chars(+,*), atom_chars(*,+), atom_codes(+,*), atom_codes(*,+),
       char_code(+,-), char_code(-,+), atom_number(+,-), atom_number(*,+), atom_string(+,*),
       atom_string(*,+), number_codes(+,*), number_codes(*,+), number_chars(+,*), number_chars(*,+),
       number_string(+,*), number_string(*,+), string_chars(+,*), string_chars(*,+),
       string_codes(+,*), string_codes(*,+), string_code(+,+,-), string_to_atom(+,*),
       string_to_atom(*,+), term_to_atom(+,*), term_to_atom(*,+), term_string(+,*),
       term_string(*,+), name(+,*), name(*,+), upcase_atom(+,*), downcase_atom(+,*),
       string_upper(+,*), string_lower(+,*), atomic_list_concat(+,*), atomic_list_concat(+,+,*),
       atomic_list_concat(*,+,+), atomics_to_string(+,*), split_string(+,+,+,-), char_type(*,+),
       char_type(+,*), code_type(*,+), code_type(+,*), text_to_string(+,*), format(*,+,+),
       sub_atom_icasechk(+,+,+)
     ]).
% Lists, sets and trees
safe([ member(-,+), memberchk(+,+), append(+,+,-), append(-,-,+), append(+,-), length(+,-),
       nth0(-,+,-), nth1(-,+,-), nth0(-,+,-,-), nth1(-,+,-,-), last(+,-), reverse(+,-),
       nextto(-,-,+), select(-,+,-), select(+,-,+), selectchk(+,+,-), select(-,+,+,-),
       delete(+,+,-), subtract(+,+,-), union(+,+,-), intersection(+,+,-), subset(+,+),
       permutation(+,-), flatten(+,-), list_to_set(+,-), is_set(+), same_length(+,+), prefix(-,+),
       max_member(-,+), min_member(-,+), clumped(+,-), sort(+,-), msort(+,-), sort(+,+,+,-),
       keysort(+,-), pairs_keys_values(+,-,-), pairs_keys_values(-,+,+), pairs_keys(+,-),
       pairs_values(+,-), group_pairs_by_key(+,-), transpose_pairs(+,-), list_to_ord_set(+,-),
       ord_memberchk(+,+), ord_add_element(+,+,-), ord_del_element(+,+,-), ord_union(+,-),
       ord_union(+,+,-), ord_subtract(+,+,-), ord_intersection(+,+,-), ord_subset(+,+),
       ord_disjoint(+,+), empty_assoc(-), list_to_assoc(+,-), get_assoc(+,+,-), put_assoc(+,+,+,-),
       assoc_to_list(+,-), assoc_to_keys(+,-), assoc_to_values(+,-)
     ]).
