:- module(tprism_switch_messages, []).

/** <module> The wording of errors about switches
*/

:- multifile tprism_messages:detail//1.

tprism_messages:detail(no_values(Module)) -->
    [ 'no values/2,3 in module ~q declares it'-[Module] ].
tprism_messages:detail(open_switch(Name)) -->
    [ 'the name of the switch ' ], tprism_messages:term(Name), [ ' is not ground' ].
tprism_messages:detail(bad_outcomes(Name)) -->
    [ 'those of the switch ~q must be a list of distinct ground terms'-[Name] ].
tprism_messages:detail(sum_is(Sum)) --> [ 'they add up to ~w, and not to 1'-[Sum] ].
tprism_messages:detail(needs_numbers(Count)) -->
    [ 'it must give ~d numbers from 0, or name a distribution'-[Count] ].
tprism_messages:detail(no_default(Name)) -->
    [ 'the flag default_sw is none, so set_sw/2 must give those of ~q'-[Name] ].
tprism_messages:detail(negative_pseudo_count(Name)) -->
    [ 'the switch ~q has one below 0, which only variational learning allows'-[Name] ].
tprism_messages:detail(hidden_switch) -->
    [ 'the search for explanations cannot follow it under findall/3, forall/2, catch/3 or a \c
       negation, and this pack does not have the compiler of negation, prismn/1' ].
tprism_messages:detail(cyclic_graph) -->
    [ 'a goal is part of its own explanation; set the flag error_on_cycle to off if that is \c
       meant' ].
tprism_messages:detail(unprovable_observation) --> [ 'every observed goal needs an explanation' ].
tprism_messages:detail(impossible_observation) -->
    [ 'its probability is 0 under the switches as they are' ].
tprism_messages:detail(no_data_source) -->
    [ 'learn/0 needs the flag data_source to be file(Name), or a fact data(Name)' ].
tprism_messages:detail(not_supported(Feature)) --> [ 'this pack does not have ~w'-[Feature] ].
tprism_messages:detail(not_in_dialect) -->
    [ 'the program does not define it, and it is not among the built-ins of PRISM and B-Prolog \c
       that this pack has' ].
tprism_messages:detail(bad_saved_switch) -->
    [ 'it is not as save_sw/1 writes it, or the program declares other outcomes' ].
