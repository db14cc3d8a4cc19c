:- module(tprism_checkpoint,
          [ resume/3,
            resumed_state/3,
            save_checkpoint/3
          ]).

/** <module> Checkpoints

A checkpoint is a model of the trainable families, with the optimiser's tables and the state of
the run beside them. Slots and states are those of learn.pl.
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(error), [is_of_type/2]).
:- use_module(library(lists), [member/2, nth0/3, nth1/3]).
:- use_module(library(option), [option/2, option/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../tensor/families').
:- use_module(model).

%!  resume(+Options, -Saved, +Modules) is det.
%
%   Puts the parameters of the checkpoint file in place, if there is one. Saved is for the other
%   two predicates.

resume(Options, Saved, Modules) :-
    (   option(checkpoint(Spec), Options)
    ->  absolute_file_name(Spec, File, [access(write)]),
        option(optimizer(Kind), Options, adam),
        Saved = saved(File, Modules, Kind, Extras),
        (   exists_file(File)
        ->  read_model(File, Stored, Extras),
            check_resumable(Extras, Kind, File),
            install_model(File, Modules, Stored)
        ;   Extras = []
        )
    ;   Saved = none
    ).

check_resumable(Extras, Kind, File) :-
    (   memberchk(checkpoint-note(run(Used, state(Done, Steps, Seed, _, Since, History))), Extras),
        is_of_type(list(nonneg), [Done, Steps, Seed, Since]),
        is_list(History)
    ->  (   Used == Kind
        ->  true
        ;   raise(domain_error(checkpoint, File), other_optimizer(Used, Kind))
        )
    ;   raise(domain_error(checkpoint, File), not_a_checkpoint)
    ).

%!  resumed_state(+Saved, +Slots, -State) is semidet.
%
%   Fills the slots' tables. Fails if there is nothing to resume.

resumed_state(saved(File, Modules, _, Extras), Slots, State) :-
    memberchk(checkpoint-note(run(_, Plain)), Extras),
    forall(slot_table(Modules, Slots, Name, Table), restore_table(File, Extras, Name, Table)),
    forall(member(_-table(Table), Extras), table_clear(Table)),
    plain_state(State, Plain).

restore_table(File, Extras, Name, Table) :-
    (   memberchk(Name-table(Stored), Extras),
        table_rows(Stored, Rows),
        table_rows(Table, Rows)
    ->  table_assign(Table, 0, Stored)
    ;   sub_atom(Name, 0, _, _, 'best:')
    ->  true
    ;   raise(domain_error(checkpoint, File), other_parameters(Name))
    ).

%!  save_checkpoint(+Saved, +Slots, +State) is det.

save_checkpoint(none, _, _).
save_checkpoint(saved(File, Modules, Kind, _), Slots, State) :-
    findall(Name-table(Table), slot_table(Modules, Slots, Name, Table), Tables),
    findall(Family, member(slot(Family, _, _), Slots), Families),
    plain_state(State, Plain),
    write_model(File, Modules, Families, [checkpoint-note(run(Kind, Plain))|Tables]).

slot_table(Modules, Slots, Name, Table) :-
    member(slot(Family, Moments, Best), Slots),
    once(family(Module, Indicator, Shape, Family)),
    once(nth0(Owner, Modules, Module)),
    (   nth1(Number, Moments, Table),
        atom_concat(moment, Number, Role)
    ;   Best = [Table],
        Role = best
    ),
    format(atom(Name), '~w:~d:~q~w', [Role, Owner, Indicator, Shape]).

% The file holds lists of pairs where the state holds dicts.
plain_state(state(Done, Steps, Seed, Best, Since, Dicts),
            state(Done, Steps, Seed, Best, Since, Lists)) :-
    maplist(epoch_pairs, Dicts, Lists).

epoch_pairs(Dict, Pairs) :-
    dict_pairs(Dict, epoch, Pairs).
