:- module(tprism_arguments,
          [ command_arguments/3,
            path_argument/4,
            usage/0
          ]).

/** <module> The flags of the command tprism
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(filesex), [directory_file_path/3]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(option), [option/2]).
:- use_module('../support/errors').
:- use_module('../files/long_json').

% known(Name, Takes, Help). `setting` overrides the PRISM flag of that name.
known(input, one, 'the folder or prefix of the files that upprism wrote').
known(intermediate_data_prefix, one, 'the same, with no dot added').
known(expl_graph, one, 'the file of save_expl_graph/3').
known(flags, one, 'the file of save_flags/1').
known(model, one, 'the prefix of the model\'s file').
known(dataset, several, 'the files of save_placeholder_goals/3').
known(embedding, several, 'files that give tensors fixed values').
known(const_embedding, several, 'the same').
known(output, one, 'the .npy file for the values of the goals').
known(config, one, 'a JSON object of these flags').
known(cycle, none, 'solve the equations, and train nothing').
known(cpu, none, 'use no GPU').
known(gpu, one, 'the GPUs that may be used').
known(no_verb, none, 'print only warnings and errors').
known(sgd_loss, setting, 'nll, ce, ce_pl, ce_plN, mse, preference_pair or rmse_pair').
known(sgd_optimizer, setting, 'adam, adadelta or sgd').
known(max_iterate, setting, 'the most epochs').
known(Name, setting, '') :-
    member(Name, [ sgd_minibatch_size, sgd_learning_rate, sgd_weight_decay, sgd_patience,
                   sgd_valid_ratio, sgd_goal_valid_ratio, sgd_adam_beta, sgd_adam_gamma,
                   sgd_adam_epsilon, sgd_adadelta_gamma, sgd_adadelta_epsilon
                 ]).
known(Name, Takes, 'has no effect') :-
    member(Name-Takes, [vocab-one, draw_graph-one, verbose-none, debug_verb-several]).

alias('-I', '--input').
alias('-v', '--verbose').
alias('--data', '--dataset').
alias('--epoch', '--max_iterate').

%!  usage is det.

usage :-
    format('tprism train|test FLAGS~n'),
    forall(known(Name, _, Help), format('  --~w~t~30|~w~n', [Name, Help])).

%!  command_arguments(+Words, -Mode, -Options) is det.
%
%   An option is `Name(Value)`, or `setting(Flag, Value)`.

command_arguments(Words, Mode, Options) :-
    (   Words = [Word|Flags],
        memberchk(Word-Mode, [train-train, test-test, pred-test, prepare-prepare])
    ->  options(Flags, Given)
    ;   raise(domain_error(command_line, Words), expected('train or test, and then flags'))
    ),
    (   option(config(File), Given) -> configured(File, First) ; First = [] ),
    append(First, Given, Options).

options([], []).
options([Word|Words], Options) :-
    (   once(sub_atom(Word, Before, _, After, =))
    ->  sub_atom(Word, 0, Before, _, Flag),
        sub_atom(Word, _, After, 0, Value),
        Values-Rest = [Value]-Words
    ;   Flag = Word,
        once(( append(Values, Rest, Words), ( Rest == [] ; Rest = [Next|_], is_flag(Next) ) ))
    ),
    option_of(Flag, Values, Option),
    options(Rest, Later),
    append(Later, [Option], Options).

is_flag(Word) :-
    sub_atom(Word, 0, _, _, -),
    \+ atom_number(Word, _).

option_of(Written, Values, Option) :-
    (   alias(Written, Flag) -> true ; Flag = Written ),
    (   atom_concat('--', Name, Flag),
        known(Name, Takes, _)
    ->  (   taken(Takes, Name, Values, Option)
        ->  true
        ;   raise(domain_error(flag_values, [Written|Values]), "tprism --help lists the flags")
        )
    ;   raise(existence_error(flag, Written), "tprism --help lists the flags")
    ).

taken(none, Name, Values, Option) :-
    ( Values = [], Value = true ; Values = [Value], memberchk(Value, [true, false]) ),
    Option =.. [Name, Value].
taken(one, Name, [Value], Option) :-
    Option =.. [Name, Value].
taken(several, Name, [First|Others], Option) :-
    Option =.. [Name, [First|Others]].
taken(setting, Name, [Text], setting(Name, Value)) :-
    catch(term_to_atom(Value, Text), error(syntax_error(_), _), fail),
    ground(Value).

configured(File, Options) :-
    (   read_json_object(File, Pairs)
    ->  true
    ;   raise(domain_error(config_file, File), expected('a JSON object'))
    ),
    findall(Option,
            ( member(Name = Given, Pairs),
              Given \== @(null),
              Given \== [],
              (   is_list(Given) -> Values = Given ; Values = [Given] ),
              maplist(as_word, Values, Words),
              atom_concat('--', Name, Flag),
              option_of(Flag, Words, Option)
            ),
            Options).

as_word(Value, Word) :-
    (   Value = @(Word) -> true ; format(atom(Word), '~w', [Value]) ).

%!  path_argument(+Name, +Suffix, +Options, -Path) is semidet.
%
%   As the flag Name gives it, or else the prefix of the intermediate files and Suffix.

path_argument(Name, Suffix, Options, Path) :-
    Option =.. [Name, Path],
    (   option(Option, Options)
    ->  true
    ;   option(intermediate_data_prefix(Prefix), Options)
    ->  atom_concat(Prefix, Suffix, Path)
    ;   option(input(Input), Options),
        (   exists_directory(Input)
        ->  directory_file_path(Input, Suffix, Path)
        ;   atomic_list_concat([Input, '.', Suffix], Path)
        )
    ).
