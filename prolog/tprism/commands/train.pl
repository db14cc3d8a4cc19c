:- module(tprism_train_command,
          [ tprism_command/1
          ]).

/** <module> The command tprism: training and testing what upprism saved
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [append/2, append/3, flatten/2, member/2, reverse/2]).
:- use_module(library(option), [option/2, option/3]).
:- use_module(library(pairs), [pairs_keys/2]).
:- use_module(library(random), [random_permutation/2]).
:- use_module('../support/errors').
:- use_module('../tensor/families').
:- use_module('../learning/evaluate').
:- use_module('../learning/learn').
:- use_module('../learning/model').
:- use_module('../switches/flags').
:- use_module('../switches/home').
:- use_module(arguments).
:- use_module(embeddings).
:- use_module(export).
:- use_module(losses).
:- use_module(output).
:- use_module(placeholders).

%!  tprism_command(+Words) is det.

tprism_command(Words) :-
    ( memberchk('--help', Words) ; memberchk('-h', Words) ),
    !,
    usage.
tprism_command(Words) :-
    command_arguments(Words, Mode, Options),
    (   option(cpu(true), Options) -> set_prolog_flag(tprism_device, cpu) ; true ),
    (   option(gpu(Devices), Options) -> setenv('CUDA_VISIBLE_DEVICES', Devices) ; true ),
    set_random(seed(1234)),
    read_inputs(Options, Module, Patterns, Filled),
    (   Mode == test -> read_saved_model(Module, Options) ; true ),
    append(Filled, All),
    pairs_keys(All, Roots),
    flatten(Roots, Goals),
    files_of([embedding, const_embedding], Options, Embeddings),
    set_embeddings(Module, Goals, Mode, Embeddings),
    prism_flag(Module, sgd_loss, Loss),
    (   Mode == prepare
    ->  true
    ;   Mode == train, \+ option(cycle(true), Options)
    ->  train(Module, Loss, All, Options)
    ;   score(Module, Loss, All, Options),
        option(output(Output), Options, 'output.pkl'),
        write_output(Output, Module, Loss, Patterns, Filled, Written),
        say(Options, 'wrote ~w', [Written])
    ).

read_inputs(Options, Module, Patterns, Filled) :-
    (   path_argument(expl_graph, 'expl.json', Options, GraphFile)
    ->  read_graph_file(GraphFile, Module, Patterns)
    ;   raise(existence_error(flag, '--input'), "it names the files that upprism wrote")
    ),
    (   path_argument(flags, 'flags.json', Options, FlagsFile),
        ( exists_file(FlagsFile) ; option(flags(_), Options) )
    ->  read_flags_file(FlagsFile, Module)
    ;   true
    ),
    reverse(Options, WeakestFirst),
    forall(member(setting(Name, Value), WeakestFirst), set_prism_flag(Module:Name, Value)),
    files_of([dataset], Options, Datasets),
    maplist(groups_in(Patterns), Datasets, GroupLists),
    append(GroupLists, Groups),
    maplist(filled_goals(Groups), Patterns, Filled).

files_of(Names, Options, Files) :-
    findall(File,
            ( member(Name, Names), Option =.. [Name, Own], option(Option, Options),
              member(File, Own)
            ),
            Files).

groups_in(Patterns, File, Groups) :-
    read_placeholder_data(File, Patterns, Groups).

say(Options, Format, Arguments) :-
    (   option(no_verb(true), Options) -> true ; format(Format, Arguments), nl ).

model_file(Options, File) :-
    path_argument(model, model, Options, Prefix),
    atom_concat(Prefix, '.best.model', File).

read_saved_model(Module, Options) :-
    (   model_file(Options, File), exists_file(File) -> load_model(Module:File)
    ;   option(cycle(true), Options) -> true
    ;   ( model_file(Options, File) -> true ; File = '--model' ),
        print_message(warning, tprism(no_saved_model(File)))
    ).

:- multifile tprism_messages:warning//1.

tprism_messages:warning(no_saved_model(File)) -->
    [ 'There is no model ~w, so the tensors have their first values'-[File] ].

train(Module, Loss, Filled, Options) :-
    loss_examples(Module, Loss, Filled, All, LossOptions),
    held_out(Module, Options, All, Examples, Stopping),
    findall(Option, training_option(Module, Option), Settings),
    (   option(no_verb(true), Options) -> Shows = false ; Shows = true ),
    (   option(dataset(_), Options) -> Usual = 1 ; length([_|Examples], Usual) ),
    setting(Module, sgd_minibatch_size, Usual, Size),
    Common = [seed(1234), batch_size(Size)|LossOptions],
    % A constant that only the held-out rows have needs its tensor too.
    (   Stopping == [] -> true ; learn(Module:All, [epochs(0), progress(false)|Common]) ),
    append([Common, Stopping, Settings, [progress(Shows), history(History)]], Own),
    learn(Module:Examples, Own),
    forall(member(Epoch, History), say_epoch(Options, Epoch)),
    score(Module, Loss, Filled, Options),
    (   model_file(Options, File)
    ->  findall(Family, ( family(Module, _, _, Family), has_trainable_rows(Family) ), Families),
        write_model(File, [Module], Families, []),
        say(Options, 'wrote ~w', [File])
    ;   true
    ).

say_epoch(Options, Epoch) :-
    _{epoch: Number, loss: Loss} :< Epoch,
    (   get_dict(validation, Epoch, Held)
    ->  say(Options, 'epoch ~d: loss ~6f, validation ~6f', [Number, Loss, Held])
    ;   say(Options, 'epoch ~d: loss ~6f', [Number, Loss])
    ).

held_out(Module, Options, All, Examples, Stopping) :-
    (   option(dataset(_), Options)
    ->  setting(Module, sgd_valid_ratio, 0.1, Ratio)
    ;   setting(Module, sgd_goal_valid_ratio, 0, Ratio)
    ),
    length(All, Count),
    Size is min(floor(Count * Ratio), Count - 1),
    (   Size > 0
    ->  random_permutation(All, Shuffled),
        length(Held, Size),
        append(Held, Examples, Shuffled),
        setting(Module, sgd_patience, 3, Patience),
        Stopping = [validate(Module:Held), patience(Patience)]
    ;   Examples-Stopping = All-[]
    ).

setting(Module, Flag, Default, Value) :-
    prism_flag(Module, Flag, Set),
    (   Set == default -> Value = Default ; Value = Set ).

training_option(Module, epochs(Epochs)) :-
    setting(Module, max_iterate, 10, Most),
    Epochs is min(Most, 1 << 62).
% Weight decay is the gradient of half the sum of squares. The flag's default would drown the
% gradients of a model such as DistMult, so it counts only where it was set.
training_option(Module, l2(Weight)) :-
    module_fact(Module, flag(sgd_weight_decay), Decay),
    Weight is Decay / 2.
training_option(Module, Option) :-
    prism_flag(Module, sgd_optimizer, Kind),
    member(Kind-Flag-Name,
           [ _-sgd_optimizer-optimizer, _-sgd_learning_rate-learning_rate,
             adam-sgd_adam_beta-mean_decay, adam-sgd_adam_gamma-square_decay,
             adam-sgd_adam_epsilon-epsilon, adadelta-sgd_adadelta_gamma-square_decay,
             adadelta-sgd_adadelta_epsilon-epsilon
           ]),
    prism_flag(Module, Flag, Value),
    Option =.. [Name, Value].

score(_, default, _, _) :-
    !.
score(Module, Loss, Filled, Options) :-
    loss_examples(Module, Loss, Filled, Examples, LossOptions),
    (   memberchk(loss(ce), LossOptions)
    ->  evaluate(Module:Examples, [loss(Mean), accuracy(Share)], LossOptions),
        say(Options, 'loss ~6f, accuracy ~4f', [Mean, Share])
    ;   evaluate(Module:Examples, [loss(Mean)], LossOptions),
        say(Options, 'loss ~6f', [Mean])
    ).
