:- module(tprism_switch_store,
          [ switch/3,
            known_switch/3,
            change_switch/3,
            switch_field/3,
            probabilities/3,
            pseudo_counts/3,
            given_pseudo_counts/3,
            logits/3
          ]).

/** <module> The state of each switch

A switch is registered when it is first used or set. One that a tensor program has used also has
_logits_, `'$switch'(Name)`, which learn/2 trains and models hold. Its probabilities follow those.
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [max_list/2, member/2, same_length/2]).
:- use_module(library(record), [(record)/1, op(_, _, record)]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../tensor/families').
:- use_module(distributions).
:- use_module(flags).
:- use_module(home).
:- use_module(values).

% The prior is d(Deltas) or a(Alphas), as it was given, and the posterior the alphas that
% variational learning has since found. Counts are those of the last learning, as ml(Counts) or
% vb(Counts). Logits are as they were when the probabilities last agreed with them.
:- record state(outcomes, probabilities, prior, posterior=none, fixed=false, fixed_prior=false,
                counts=none, logits=none).

%!  switch(+Module, +Name, -State) is det.
%
%   Registers the switch if it is new, or if its outcomes have changed.

switch(Module, Name, State) :-
    outcomes(Module, Name, Outcomes),
    (   module_fact(Module, switch(Name), Known),
        state_outcomes(Known, Before),
        Before == Outcomes
    ->  true
    ;   new_state(Module, Name, Outcomes, Known),
        set_module_fact(Module, switch(Name), Known)
    ),
    following_logits(Module, Name, Known, State).

new_state(Module, Name, Outcomes, State) :-
    (   ground(Outcomes), sort(Outcomes, [First|Others]), same_length([First|Others], Outcomes)
    ->  length(Outcomes, Count)
    ;   raise(domain_error(outcomes, Outcomes), bad_outcomes(Name))
    ),
    (   prism_flag(Module, default_sw, none)
    ->  Probabilities = none
    ;   expand_probs(Module:default, Count, Probabilities)
    ),
    prior(Module, d, default, Count, Prior),
    make_state([outcomes(Outcomes), probabilities(Probabilities), prior(Prior)], Plain),
    (   stated_settings(Module, Name, Settings, Place)
    ->  in_place(Place, in_place(switch(Name), settled(Settings, Module, Plain, State)))
    ;   State = Plain
    ).

prior(Module, Form, Written, Count, Prior) :-
    (   Written \== default -> Own = Form, Given = Written
    ;   prism_flag(Module, default_sw_d, disabled)
    ->  Own = a, prism_flag(Module, default_sw_a, Given)
    ;   Own = d, prism_flag(Module, default_sw_d, Given)
    ),
    (   Given == none -> expand_pseudo_counts(0, Count, Counts), Prior = d(Counts)
    ;   expand_pseudo_counts(Module:Given, Count, Counts), Prior =.. [Own, Counts]
    ),
    (   Prior = a(Alphas), memberchk(0.0, Alphas)
    ->  raise(domain_error(pseudo_counts, Given), expected('numbers above 0'))
    ;   true
    ).

settled((First, Second), Module, State0, State) =>
    settled(First, Module, State0, State1),
    settled(Second, Module, State1, State).
settled(Action@Written, Module, State0, State) =>
    (   memberchk(Action-Changes,
                  [ set-[p(Written)], fix-[p(Written), fixed(true)],
                    set_d-[d(Written)], d-[d(Written)], fix_d-[d(Written), fixed_prior(true)],
                    set_h-[d(Written)], h-[d(Written)], fix_h-[d(Written), fixed_prior(true)],
                    set_a-[a(Written)], a-[a(Written)], fix_a-[a(Written), fixed_prior(true)]
                  ])
    ->  changed(Changes, Module, State0, State)
    ;   raise(domain_error(switch_setting, Action), "")
    ).
settled(Written, Module, State0, State) =>
    changed([p(Written)], Module, State0, State).

changed(Changes, Module, State0, State) :-
    state_outcomes(State0, Outcomes),
    length(Outcomes, Count),
    maplist(field(Module, Count), Changes, Fields),
    (   memberchk(prior(_), Fields) -> All = [posterior(none)|Fields] ; All = Fields ),
    set_state_fields(All, State0, State).

field(Module, Count, p(Written), Field) =>
    expand_probs(Module:Written, Count, Probabilities),
    Field = probabilities(Probabilities).
field(Module, Count, Change, Field), Change =.. [Form, Written], memberchk(Form, [d, a]) =>
    prior(Module, Form, Written, Count, Prior),
    Field = prior(Prior).
field(_, _, Change, Field) =>
    Field = Change.

%!  change_switch(+Module, +Name, +Changes) is det.
%
%   A change is a new field, or `p(Distribution)`, `d(Deltas)` or `a(Alphas)` in a short form.

change_switch(Module, Name, Changes) :-
    switch(Module, Name, Before),
    in_place(switch(Name), changed(Changes, Module, Before, After)),
    (   state_logits(After, none)
    ->  set_module_fact(Module, switch(Name), After)
    ;   write_logits(Module, Name, After)
    ).

%!  known_switch(+Module, ?Name, -State) is nondet.
%
%   The registered switches, in standard order.

known_switch(Module, Name, State) :-
    forall(( stated_settings(Module, Name, _, _) ; has_logits(Module, Name) ),
           switch(Module, Name, _)),
    module_fact(Module, switch(Name), _),
    \+ \+ get_values0(Module:Name, _),
    switch(Module, Name, State).

%!  switch_field(+Field, +State, -Value) is det.

switch_field(Field, State, Value) :-
    once(state_data(Field, State, Value)).

%!  probabilities(+Name, +State, -Probabilities) is det.

probabilities(Name, State, Probabilities) :-
    state_probabilities(State, Known),
    (   Known == none
    ->  raise(existence_error(probabilities, Name), no_default(Name))
    ;   Probabilities = Known
    ).

%!  pseudo_counts(+Form, +State, -Counts) is det.
%!  given_pseudo_counts(+Form, +State, -Counts) is det.
%
%   Form is `a` for the parameters of the Dirichlet distribution, or `d` for those less 1. The
%   second leaves out what variational learning has added.

pseudo_counts(Form, State, Counts) :-
    state_posterior(State, Alphas),
    (   Alphas == none -> given_pseudo_counts(Form, State, Counts)
    ;   in_form(Form, a(Alphas), Counts)
    ).

given_pseudo_counts(Form, State, Counts) :-
    state_prior(State, Prior),
    in_form(Form, Prior, Counts).

in_form(Form, Prior, Counts) :-
    Prior =.. [Own, Given],
    (   Own == Form -> Counts = Given
    ;   Form == a -> maplist(shifted(1), Given, Counts)
    ;   maplist(shifted(-1), Given, Counts)
    ).

shifted(Amount, Before, After) :-
    After is Before + Amount.

tprism_declarations:own_declaration('$switch'(Name), Module, [Count], [init(zeros)]) :-
    ground(Name),
    once(get_values0(Module:Name, Outcomes)),
    length(Outcomes, Count).

%!  logits(+Module, +Name, -Atom) is det.
%
%   The tensor whose softmax is the switch's probabilities.

logits(Module, Name, Module:'$switch'(Name)) :-
    switch(Module, Name, State),
    (   state_logits(State, none) -> write_logits(Module, Name, State) ; true ).

has_logits(Module, Name) :-
    family(Module, '$switch'/1, _, Family),
    family_state(Family, [members(Members)|_]),
    member(_-'$switch'(Name), Members),
    \+ \+ get_values0(Module:Name, _).

write_logits(Module, Name, State) :-
    probabilities(Name, State, Probabilities),
    maplist(logit, Probabilities, Logits),
    length(Logits, Count),
    (   state_fixed(State, true) -> Trainable = false ; Trainable = true ),
    with_modules([Module],
                 ( ensure_family(Module, '$switch'(_), [Count], Family),
                   ensure_member(Family, 0, '$switch'(Name)-spec([Count], zeros, true), Row),
                   table_create([Count], 1, Source),
                   table_fill(Source, [Count], Logits),
                   family_table(Family, Table),
                   table_assign(Table, Row, Source),
                   table_set_trainable(Table, Row, 1, Trainable),
                   table_values(Table, Row, [Count], Stored)
                 )),
    set_logits_of_state(Stored, State, Written),
    set_module_fact(Module, switch(Name), Written).

% exp(-750) is 0 in doubles.
logit(Probability, Logit) :-
    (   Probability > 0 -> Logit is log(Probability) ; Logit = -750.0 ).

following_logits(Module, Name, Known, State) :-
    state_outcomes(Known, Outcomes),
    length(Outcomes, Count),
    (   family(Module, '$switch'/1, [Count], Family),
        member_row(Family, '$switch'(Name), Row),
        family_table(Family, Table),
        with_modules([Module], table_values(Table, Row, [Count], Logits)),
        \+ state_logits(Known, Logits)
    ->  max_list(Logits, Largest),
        maplist(weight_below(Largest), Logits, Weights),
        normalized(Weights, Probabilities),
        set_state_fields([probabilities(Probabilities), logits(Logits)], Known, State),
        set_module_fact(Module, switch(Name), State)
    ;   State = Known
    ).

weight_below(Largest, Logit, Weight) :-
    (   Logit - Largest < -700 -> Weight = 0.0 ; Weight is exp(Logit - Largest) ).
