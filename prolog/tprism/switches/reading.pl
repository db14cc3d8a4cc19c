:- module(tprism_switch_reading,
          [ get_sw/1, get_sw/2, get_sw/4, get_sw/5,
            get_sw_d/1, get_sw_d/2, get_sw_d/4, get_sw_d/5,
            get_sw_a/1, get_sw_a/2, get_sw_a/4, get_sw_a/5,
            get_sw_pd/1, get_sw_pd/2, get_sw_pd/5, get_sw_pd/6,
            get_sw_pa/1, get_sw_pa/2, get_sw_pa/5, get_sw_pa/6,
            show_sw/0, show_sw/1, show_sw_d/0, show_sw_d/1, show_sw_a/0, show_sw_a/1,
            show_sw_pd/0, show_sw_pd/1, show_sw_pa/0, show_sw_pa/1,
            get_reg_sw/1, get_reg_sw_list/1, show_reg_sw/0
          ]).

/** <module> Reading and printing switches

A suffix names the _columns_: `p` for probabilities, the default, and `d` or `a` for pseudo counts.
*/

:- use_module(library(apply), [maplist/3, maplist/4]).
:- use_module(library(lists), [member/2, nth1/3]).
:- use_module(home).
:- use_module(store).

:- meta_predicate
    get_sw(:), get_sw(:, ?), get_sw(:, ?, ?, ?), get_sw(:, ?, ?, ?, ?),
    get_sw_d(:), get_sw_d(:, ?), get_sw_d(:, ?, ?, ?), get_sw_d(:, ?, ?, ?, ?),
    get_sw_a(:), get_sw_a(:, ?), get_sw_a(:, ?, ?, ?), get_sw_a(:, ?, ?, ?, ?),
    get_sw_pd(:), get_sw_pd(:, ?), get_sw_pd(:, ?, ?, ?, ?), get_sw_pd(:, ?, ?, ?, ?, ?),
    get_sw_pa(:), get_sw_pa(:, ?), get_sw_pa(:, ?, ?, ?, ?), get_sw_pa(:, ?, ?, ?, ?, ?),
    show_sw(:), show_sw_d(:), show_sw_a(:), show_sw_pd(:), show_sw_pa(:),
    get_reg_sw(:), get_reg_sw_list(:).
:- module_transparent
    show_sw/0, show_sw_d/0, show_sw_a/0, show_sw_pd/0, show_sw_pa/0, show_reg_sw/0.

%!  get_sw(:Info) is nondet.
%!  get_sw(:Switch, ?Info) is nondet.
%!  get_sw(:Switch, ?Status, ?Outcomes, ?Probabilities) is nondet.
%!  get_sw(:Switch, ?Status, ?Outcomes, ?Probabilities, ?Counts) is nondet.
%
%   Info is `switch(Switch, Status, Outcomes, Probabilities)`, or a list of the last three. Status
%   is `fixed` or `unfixed`, and Counts are those that learning last expected.

get_sw(M:switch(Name, Status, Outcomes, Ps)) :- get_sw(M:Name, Status, Outcomes, Ps).
get_sw(Switch, [Status, Outcomes, Ps]) :- get_sw(Switch, Status, Outcomes, Ps).
get_sw(Switch, Status, Outcomes, Ps) :- columns(Switch, [p], [Status], Outcomes, [Ps], _).
get_sw(Switch, Status, Outcomes, Ps, Cs) :- columns(Switch, [p], [Status], Outcomes, [Ps], ml(Cs)).

%!  get_sw_d(:Info) is nondet.
%!  get_sw_d(:Switch, ?Info) is nondet.
%!  get_sw_d(:Switch, ?Status, ?Outcomes, ?PseudoCounts) is nondet.
%!  get_sw_d(:Switch, ?Status, ?Outcomes, ?PseudoCounts, ?Counts) is nondet.
%!  get_sw_a(:Info) is nondet.
%!  get_sw_a(:Switch, ?Info) is nondet.
%!  get_sw_a(:Switch, ?Status, ?Outcomes, ?PseudoCounts) is nondet.
%!  get_sw_a(:Switch, ?Status, ?Outcomes, ?PseudoCounts, ?Counts) is nondet.
%
%   Status is `fixed_h` or `unfixed_h`.

get_sw_d(M:switch(Name, Status, Values, Ds)) :- get_sw_d(M:Name, Status, Values, Ds).
get_sw_d(Switch, [Status, Values, Ds]) :- get_sw_d(Switch, Status, Values, Ds).
get_sw_d(Switch, Status, Values, Ds) :- columns(Switch, [d], [Status], Values, [Ds], _).
get_sw_d(Switch, Status, Values, Ds, Cs) :- columns(Switch, [d], [Status], Values, [Ds], ml(Cs)).

get_sw_a(M:switch(Name, Status, Values, As)) :- get_sw_a(M:Name, Status, Values, As).
get_sw_a(Switch, [Status, Values, As]) :- get_sw_a(Switch, Status, Values, As).
get_sw_a(Switch, Status, Values, As) :- columns(Switch, [a], [Status], Values, [As], _).
get_sw_a(Switch, Status, Values, As, Cs) :- columns(Switch, [a], [Status], Values, [As], vb(Cs)).

%!  get_sw_pd(:Info) is nondet.
%!  get_sw_pd(:Switch, ?Info) is nondet.
%!  get_sw_pd(:Switch, ?Statuses, ?Outcomes, ?Probabilities, ?PseudoCounts) is nondet.
%!  get_sw_pd(:Switch, ?Statuses, ?Outcomes, ?Probabilities, ?PseudoCounts, ?Counts) is nondet.
%!  get_sw_pa(:Info) is nondet.
%!  get_sw_pa(:Switch, ?Info) is nondet.
%!  get_sw_pa(:Switch, ?Statuses, ?Outcomes, ?Probabilities, ?PseudoCounts) is nondet.
%!  get_sw_pa(:Switch, ?Statuses, ?Outcomes, ?Probabilities, ?PseudoCounts, ?Counts) is nondet.

get_sw_pd(M:switch(Name, Both, Vs, Ps, Ds)) :- get_sw_pd(M:Name, Both, Vs, Ps, Ds).
get_sw_pd(Switch, [Both, Vs, Ps, Ds]) :- get_sw_pd(Switch, Both, Vs, Ps, Ds).
get_sw_pd(Switch, Both, Vs, Ps, Ds) :- columns(Switch, [p, d], Both, Vs, [Ps, Ds], _).
get_sw_pd(Switch, Both, Vs, Ps, Ds, Cs) :- columns(Switch, [p, d], Both, Vs, [Ps, Ds], ml(Cs)).

get_sw_pa(M:switch(Name, Both, Vs, Ps, As)) :- get_sw_pa(M:Name, Both, Vs, Ps, As).
get_sw_pa(Switch, [Both, Vs, Ps, As]) :- get_sw_pa(Switch, Both, Vs, Ps, As).
get_sw_pa(Switch, Both, Vs, Ps, As) :- columns(Switch, [p, a], Both, Vs, [Ps, As], _).
get_sw_pa(Switch, Both, Vs, Ps, As, Cs) :- columns(Switch, [p, a], Both, Vs, [Ps, As], vb(Cs)).

columns(Caller:Name, Columns, Statuses, Outcomes, Lists, Counts) :-
    program_module(Caller, Module),
    (   ground(Name) -> switch(Module, Name, State) ; known_switch(Module, Name, State) ),
    switch_field(outcomes, State, Outcomes),
    switch_field(counts, State, Counts),
    maplist(column(Name, State), Columns, Statuses, Lists).

column(Name, State, Column, Status, Numbers) :-
    (   Column == p
    ->  probabilities(Name, State, Numbers),
        (   switch_field(fixed, State, true) -> Status = fixed ; Status = unfixed )
    ;   pseudo_counts(Column, State, Numbers),
        (   switch_field(fixed_prior, State, true) -> Status = fixed_h ; Status = unfixed_h )
    ).

%!  show_sw is det.
%!  show_sw(:Pattern) is det.
%!  show_sw_d is det.
%!  show_sw_d(:Pattern) is det.
%!  show_sw_a is det.
%!  show_sw_a(:Pattern) is det.
%!  show_sw_pd is det.
%!  show_sw_pd(:Pattern) is det.
%!  show_sw_pa is det.
%!  show_sw_pa(:Pattern) is det.

show_sw :- show_sw(_).
show_sw_d :- show_sw_d(_).
show_sw_a :- show_sw_a(_).
show_sw_pd :- show_sw_pd(_).
show_sw_pa :- show_sw_pa(_).

show_sw(Pattern) :- show(Pattern, [p]).
show_sw_d(Pattern) :- show(Pattern, [d]).
show_sw_a(Pattern) :- show(Pattern, [a]).
show_sw_pd(Pattern) :- show(Pattern, [p, d]).
show_sw_pa(Pattern) :- show(Pattern, [p, a]).

show(Caller:Name, Columns) :-
    forall(columns(Caller:Name, Columns, Statuses, Outcomes, Lists, _),
           ( maplist(status_label, Statuses, Labels),
             atomic_list_concat(Labels, ',', Status),
             format('Switch ~w: ~w:', [Name, Status]),
             forall(nth1(Position, Outcomes, Outcome),
                    ( maplist(entry_text(Position), Columns, Lists, Texts),
                      atomic_list_concat(Texts, ', ', Entries),
                      format(' ~w (~w)', [Outcome, Entries])
                    )),
             nl
           )).

status_label(Status, Label) :-
    (   sub_atom(Status, _, _, 0, '_h') -> Label = Status ; atom_concat(Status, '_p', Label) ).

entry_text(Position, Column, Numbers, Text) :-
    nth1(Position, Numbers, Number),
    format(atom(Text), '~w: ~9f', [Column, Number]).

%!  get_reg_sw(:Switch) is nondet.
%!  get_reg_sw_list(:Switches) is det.
%!  show_reg_sw is det.
%
%   The switches that have been used or set.

get_reg_sw(Caller:Name) :-
    program_module(Caller, Module),
    known_switch(Module, Name, _).

get_reg_sw_list(Caller:Names) :-
    findall(Name, get_reg_sw(Caller:Name), Names).

show_reg_sw :-
    get_reg_sw_list(Names),
    print_names(Names).

print_names(Names) :-
    format('Registered switches:~n'),
    forall(member(Name, Names), format('  ~w~n', [Name])).
