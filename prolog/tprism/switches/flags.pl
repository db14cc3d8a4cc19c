:- module(tprism_prism_flags,
          [ set_prism_flag/2,
            get_prism_flag/2,
            reset_prism_flags/0,
            show_prism_flags/0,
            show_flags/0,
            prism_flag/3
          ]).

/** <module> PRISM's flags, which each module has for itself
*/

:- use_module(library(error), [is_of_type/2, must_be/2]).
:- use_module(library(lists), [member/2]).
:- use_module('../support/errors').
:- use_module(home).

:- meta_predicate
    set_prism_flag(:, +),
    get_prism_flag(:, ?).
:- module_transparent
    reset_prism_flags/0,
    show_prism_flags/0,
    show_flags/0.

% known(Name, Default, Type). `default` and `disabled` stand for a flag that is not set.
known(daem, off, switch).
known(data_source, data/1, source).
known(default_sw, uniform, ground).
known(default_sw_a, disabled, ground).
known(default_sw_d, 0.0, ground).
known(epsilon, 1.0e-4, from(0)).
known(error_on_cycle, on, switch).
known(explicit_empty_expls, on, switch).
known(init, random, oneof([none, random, noisy_u])).
known(itemp_init, 0.1, between(1.0e-300, 1.0)).
known(itemp_rate, 1.5, from(1.000001)).
known(learn_message, all, ground).
known(learn_mode, ml, oneof([ml, vb, both, ml_vt, vb_vt, both_vt])).
known(lift, on, switch).
known(log_scale, off, switch).
known(max_iterate, default, either(positive_integer, oneof([inf]))).
known(rerank, 10, positive_integer).
known(reset_hparams, on, switch).
known(restart, 1, positive_integer).
known(sort_hindsight, by_goal, oneof([by_goal, by_prob])).
known(std_ratio, 0.2, from(0)).
known(viterbi_mode, ml, oneof([ml, vb])).
% For the command tprism
known(sgd_adadelta_epsilon, 1.0e-8, from(0)).
known(sgd_adadelta_gamma, 0.95, from(0)).
known(sgd_adam_beta, 0.9, from(0)).
known(sgd_adam_epsilon, 1.0e-8, from(0)).
known(sgd_adam_gamma, 0.999, from(0)).
known(sgd_goal_valid_ratio, default, from(0)).
known(sgd_learning_rate, 0.0001, from(0)).
known(sgd_loss, default, ground).
known(sgd_minibatch_size, default, positive_integer).
known(sgd_optimizer, adam, oneof([sgd, adadelta, adam])).
known(sgd_patience, default, nonneg).
known(sgd_valid_ratio, default, from(0)).
known(sgd_weight_decay, 0.01, from(0)).
% These have no effect here, or belong to what the pack lacks.
known(Name, Default, ground) :-
    member(Name-Default,
           [ clean_table-on, crf_enable-on, crf_golden_b-1.0, crf_init-zero, crf_learn_mode-lbfgs,
             crf_learn_rate-backtrack, crf_ls_c1-0.5, crf_ls_rho-0.5, crf_penalty-0.0,
             em_progress-10, fix_init_order-on, force_gc-on, mcmc_b-1000, mcmc_e-2000,
             mcmc_message-all, mcmc_progress-100, mcmc_s-5, num_minibatch-1, rank_loss-hinge,
             rank_loss_c-1, search_progress-10, show_itemp-off, verb-none, warn-off,
             write_call_events-all
           ]).

older_name(epoch, max_iterate).
older_name(default_sw_h, default_sw_d).
older_name(sgd_penalty, sgd_weight_decay).
older_name(log_viterbi, log_scale).

older_value(Name, params, ml) :-
    memberchk(Name, [learn_mode, viterbi_mode]).
older_value(Name, hparams, vb) :-
    memberchk(Name, [learn_mode, viterbi_mode]).

%!  set_prism_flag(:Name, +Value) is det.

set_prism_flag(Caller:Given, Written) :-
    program_module(Caller, Module),
    must_be(ground, Written),
    known_flag(Given, Name, Default, Type),
    (   older_value(Name, Written, Value) -> true ; Value = Written ),
    (   ( Value == Default ; fits(Type, Value) )
    ->  set_module_fact(Module, flag(Name), Value)
    ;   raise(domain_error(prism_flag_value, Name = Value), expected(Type))
    ),
    forall(excludes(Name, Other), set_module_fact(Module, flag(Other), disabled)).

excludes(default_sw_a, default_sw_d).
excludes(default_sw_d, default_sw_a).

known_flag(Given, Name, Default, Type) :-
    must_be(atom, Given),
    (   older_name(Given, Name) -> true ; Name = Given ),
    (   known(Name, Default, Type) -> true ; raise(domain_error(prism_flag, Given), "") ).

fits(switch, Value) => memberchk(Value, [on, off]).
fits(source, Value) => memberchk(Value, [none, file(_)]).
fits(from(Least), Value) => number(Value), Value >= Least.
fits(either(One, Other), Value) => ( fits(One, Value) -> true ; fits(Other, Value) ).
fits(Type, Value) => is_of_type(Type, Value).

%!  get_prism_flag(:Name, ?Value) is nondet.

get_prism_flag(Caller:Given, Value) :-
    program_module(Caller, Module),
    (   var(Given) -> known(Given, _, _), Name = Given ; known_flag(Given, Name, _, _) ),
    prism_flag(Module, Name, Value).

%!  prism_flag(+Module, +Name, ?Value) is semidet.

prism_flag(Module, Name, Value) :-
    (   module_fact(Module, flag(Name), Set) -> true ; once(known(Name, Set, _)) ),
    Value = Set.

%!  reset_prism_flags is det.

reset_prism_flags :-
    context_module(Caller),
    program_module(Caller, Module),
    forget_module_facts(Module, flag(_)).

%!  show_prism_flags is det.
%!  show_flags is det.

show_prism_flags :-
    context_module(Caller),
    print_flags(Caller).

show_flags :-
    show_prism_flags.

print_flags(Caller) :-
    forall(get_prism_flag(Caller:Name, Value), format('~w~t~24|: ~q~n', [Name, Value])).
