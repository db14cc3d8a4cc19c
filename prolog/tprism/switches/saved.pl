:- module(tprism_saved_switches,
          [ save_sw/0, save_sw/1, save_sw_d/0, save_sw_d/1, save_sw_a/0, save_sw_a/1,
            save_sw_pd/0, save_sw_pd/2, save_sw_pa/0, save_sw_pa/2,
            restore_sw/0, restore_sw/1, restore_sw_d/0, restore_sw_d/1,
            restore_sw_a/0, restore_sw_a/1, restore_sw_pd/0, restore_sw_pd/2,
            restore_sw_pa/0, restore_sw_pa/2
          ]).

/** <module> Files of switches

Each line is a fact `switch(Name, Status, Outcomes, Numbers)`, as PRISM writes them.
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2, same_length/2]).
:- use_module('../support/errors').
:- use_module('../files/streams').
:- use_module(distributions).
:- use_module(home).
:- use_module(reading).
:- use_module(store).
:- use_module(values).

:- meta_predicate
    save_sw(:), save_sw_d(:), save_sw_a(:), save_sw_pd(:, :), save_sw_pa(:, :),
    restore_sw(:), restore_sw_d(:), restore_sw_a(:), restore_sw_pd(:, :), restore_sw_pa(:, :).
:- module_transparent
    save_sw/0, save_sw_d/0, save_sw_a/0, save_sw_pd/0, save_sw_pa/0,
    restore_sw/0, restore_sw_d/0, restore_sw_a/0, restore_sw_pd/0, restore_sw_pa/0.

%!  save_sw is det.
%!  save_sw(:File) is det.
%!  save_sw_d is det.
%!  save_sw_d(:File) is det.
%!  save_sw_a is det.
%!  save_sw_a(:File) is det.
%!  save_sw_pd is det.
%!  save_sw_pd(:File, :PseudoCountFile) is det.
%!  save_sw_pa is det.
%!  save_sw_pa(:File, :PseudoCountFile) is det.
%
%   The files are Saved_SW, Saved_SW_D and Saved_SW_A by default.

save_sw :- save_sw('Saved_SW').
save_sw_d :- save_sw_d('Saved_SW_D').
save_sw_a :- save_sw_a('Saved_SW_A').
save_sw_pd :- save_sw, save_sw_d.
save_sw_pa :- save_sw, save_sw_a.

save_sw(Module:File) :- save(File, Fact, get_sw(Module:Fact)).
save_sw_d(Module:File) :- save(File, Fact, get_sw_d(Module:Fact)).
save_sw_a(Module:File) :- save(File, Fact, get_sw_a(Module:Fact)).
save_sw_pd(File, Other) :- save_sw(File), save_sw_d(Other).
save_sw_pa(File, Other) :- save_sw(File), save_sw_a(Other).

:- meta_predicate save(+, ?, 0).

save(File, Fact, Each) :-
    findall(Fact, Each, Facts),
    write_terms(File, Facts).

%!  restore_sw is det.
%!  restore_sw(:File) is det.
%!  restore_sw_d is det.
%!  restore_sw_d(:File) is det.
%!  restore_sw_a is det.
%!  restore_sw_a(:File) is det.
%!  restore_sw_pd is det.
%!  restore_sw_pd(:File, :PseudoCountFile) is det.
%!  restore_sw_pa is det.
%!  restore_sw_pa(:File, :PseudoCountFile) is det.
%
%   A file that does not fit the program changes nothing.

restore_sw :- restore_sw('Saved_SW').
restore_sw_d :- restore_sw_d('Saved_SW_D').
restore_sw_a :- restore_sw_a('Saved_SW_A').
restore_sw_pd :- restore_sw, restore_sw_d.
restore_sw_pa :- restore_sw, restore_sw_a.

restore_sw(File) :- restore(File, p).
restore_sw_d(File) :- restore(File, d).
restore_sw_a(File) :- restore(File, a).
restore_sw_pd(File, Other) :- restore_sw(File), restore_sw_d(Other).
restore_sw_pa(File, Other) :- restore_sw(File), restore_sw_a(Other).

restore(Caller:File, Column) :-
    program_module(Caller, Module),
    read_placed_terms(File, [], Placed),
    maplist(checked_changes(Module, Column), Placed, Pairs),
    sig_atomic(forall(member(Name-Changes, Pairs), change_switch(Module, Name, Changes))).

checked_changes(Module, Column, Place-Fact, Name-[Numbers, Fixed]) :-
    (   ground(Fact),
        Fact = switch(Name, Status, Outcomes, Written),
        memberchk(Status-Fixed, [ fixed-fixed(true), unfixed-fixed(false),
                                  fixed_h-fixed_prior(true), unfixed_h-fixed_prior(false)
                                ]),
        is_list(Outcomes),
        same_length(Outcomes, Written),
        in_place(Place, outcomes(Module, Name, Declared)),
        Declared == Outcomes,
        in_place(Place, checked_numbers(Column, Written, Numbers))
    ->  true
    ;   raise(domain_error(saved_switch, Fact), bad_saved_switch, [Place])
    ).

checked_numbers(p, Written, probabilities(Probabilities)) :-
    expand_probs(Written, Probabilities).
checked_numbers(a, Written, prior(a(Alphas))) :-
    expand_pseudo_counts(Written, Alphas),
    \+ memberchk(0.0, Alphas).
checked_numbers(d, Deltas, prior(d(Deltas))) :-
    forall(member(Delta, Deltas), ( number(Delta), Delta > -1 )).
