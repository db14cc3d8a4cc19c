:- module(tprism_learn,
          [ learn/2
          ]).

/** <module> Training

Prolog runs the loop over epochs. Each epoch is one call to the engine.
*/

:- use_module(library(apply), [maplist/2, maplist/3]).
:- use_module(library(lists), [member/2, reverse/2]).
:- use_module(library(option), [option/2, option/3]).
:- use_module('../support/options', []).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/settings').
:- use_module('../tensor/families').
:- use_module('../weighted/parameters').
:- use_module(checkpoint).
:- use_module(examples).
:- use_module(job).
:- use_module(progress).

:- meta_predicate learn(:, +).

:- options_of(learn/2, 2, learn_option).

%!  learn(:Examples, +Options) is det.
%
%   Trains the tensors and weights that Examples use, from their current values. An example is
%   `Goal`, `Goal-Target` or `[Better, Worse]`. An error leaves the parameters as they were after
%   the last good step. Options, with their defaults:
%
%     - loss(+Loss)
%       `nll`, `ce`, `bce`, `mse`, `preference_pair`, `hinge`, `value`, or a tensor predicate.
%       By default it follows the form of the examples.
%     - label(+N)
%       Argument N of a bare goal is its target.
%     - optimizer(+Optimizer), learning_rate(+Rate)
%       `adam` (the default, at 0.01), `adagrad` or `sgd` (both at 0.1), or `adadelta` (at 1).
%       `projected` is `sgd` on the weights of rules themselves. Adam's rate is 0.3 where such
%       weights are all that it trains.
%     - mean_decay(+X), square_decay(+X), epsilon(+X)
%       The optimiser's own constants.
%     - epochs(+N), batch_size(+N)
%       10 and 128.
%     - margin(+G), negatives(+N)
%       1 and 10.
%     - candidates(+N)
%       Each step of `ce` estimates its softmax from the batch's targets and N other entries.
%     - l1(+X), l2(+X), n3(+X), clip(+Norm)
%     - n3_moduli(+Boolean)
%       Whether `n3` cubes the moduli of numbers whose parts lie along a tensor's first axis.
%     - max_depth(+Depth)
%       For weighted rules, as for proof_weight/3.
%     - semantics(+Semantics)
%       `proofs`, the default, or `worlds`, in which weights are probabilities.
%     - seed(+N)
%     - validate(+Examples), patience(+Epochs)
%     - checkpoint(+File)
%     - progress(+Boolean)
%     - history(-Epochs)
%       A dict for each epoch, with `epoch`, `loss`, `seconds` and perhaps `validation`.

learn(Module:Examples, Options) :-
    check_learn_options(Options),
    check_same_examples(Examples),
    (   Examples == []
    ->  History = []
    ;   % Backtracking frees the long lists at once, which garbage collection is slow to do.
        Run = with_job(Module, Examples, Options, resume(Options, Saved),
                       train(Module, Options, Saved, Epochs)),
        (   option(optimizer(projected), Options)
        ->  findall(Epochs, on_cpu(Run), [History])
        ;   findall(Epochs, Run, [History])
        )
    ),
    (   option(history(Wanted), Options) -> Wanted = History ; true ).

train(_, _, _, [], job(_, _, kept(_, []), _, _, _)) :-
    !.
train(Module, Options, Saved, History, Job) :-
    Job = job(_, _, _, _, _, Families),
    (   Families == [] -> print_message(warning, tprism(nothing_to_train)) ; true ),
    option(optimizer(Kind), Options, adam),
    maplist(mark_trained, Families),
    setup_call_cleanup(maplist(new_slot(Kind, Options), Families, Slots),
                       ( first_state(Module, Options, Saved, Slots, State),
                         with_progress(Options,
                                       epochs(run(Job, Slots, Saved, Options), 0, State, Last)),
                         restore_best(Slots)
                       ),
                       maplist(free_slot, Slots)),
    Last = state(_, _, _, _, _, Reversed),
    reverse(Reversed, History).

% A slot is slot(Family, Moments, Best): the optimiser's tables, and a list that holds a table for
% the best values so far if there is early stopping.
new_slot(Kind, Options, Family, slot(Family, Moments, Best)) :-
    optimizer(Kind, _, Moments),
    (   option(patience(_), Options) -> Best = [_] ; Best = [] ),
    family_table(Family, Table),
    maplist(table_zeros_like(Table), Moments),
    maplist(table_copy(Table), Best).

optimizer(sgd, defaults(0.1, 0, 0), []).
optimizer(projected, defaults(0.1, 0, 0), []).
optimizer(adagrad, defaults(0.1, 0, 1.0e-10), [_]).
optimizer(adam, defaults(0.01, 0.999, 1.0e-8), [_, _]).
optimizer(adadelta, defaults(1, 0.95, 1.0e-6), [_, _]).

free_slot(slot(_, Moments, Best)) :-
    maplist(table_clear, Moments),
    maplist(table_clear, Best).

% A state is state(EpochsDone, Steps, Seed, BestLoss, EpochsSinceBest, HistoryReversed).
first_state(_, _, Saved, Slots, State) :-
    resumed_state(Saved, Slots, State),
    !.
first_state(Module, Options, _, _, state(0, 0, Seed, none, 0, [])) :-
    (   option(seed(Asked), Options)
    ->  Seed is Asked mod (1 << 63)
    ;   % A second call must not draw the same negatives again.
        atom_concat('tprism runs of ', Module, Counter),
        flag(Counter, Seed, Seed + 1)
    ).

epochs(Run, Due, State, Last, Progress) :-
    Run = run(_, _, _, Options),
    (   is_finished(Options, State)
    ->  Last = State
    ;   epoch(Run, Progress, State, Next),
        checkpoint(Run, Next, Due, NextDue),
        epochs(Run, NextDue, Next, Last, Progress)
    ).

% A checkpoint holds the whole history. Where that has grown long and epochs are short, saving each
% would take quadratic time, so a save is not due until as long has passed as the last one took.
checkpoint(run(_, Slots, Saved, Options), State, Due, NextDue) :-
    get_time(Start),
    (   ( Start >= Due ; arg(1, State, Done), Done =< 100 ; is_finished(Options, State) )
    ->  save_checkpoint(Saved, Slots, State),
        get_time(End),
        NextDue is 2 * End - Start
    ;   NextDue = Due
    ).

is_finished(Options, state(Done, _, _, _, SinceBest, _)) :-
    (   option(epochs(Epochs), Options, 10),
        Done >= Epochs
    ->  true
    ;   option(patience(Patience), Options),
        SinceBest >= max(Patience, 1)
    ).

epoch(run(Job, Slots, _, Options), Progress, State, Next) :-
    State = state(Done, Steps0, Seed, Best0, Since0, History),
    Next = state(Epoch, Steps, Seed, Best, Since, [Entry|History]),
    Job = job(Graph, Objective, kept(Examples, Cases), Validation, _, _),
    Epoch is Done + 1,
    batch_size(Options, BatchSize),
    engine_optimizer(Options, Slots, Steps0, Optimizer),
    epoch_reporter(Progress, Options, Cases, Epoch, Reporter),
    get_time(Start),
    in_place(epoch(Epoch),
             naming_examples(Cases,
                             graph_train_epoch(Graph, Examples, Objective, Optimizer,
                                               epoch(BatchSize, Seed, Epoch, Reporter),
                                               Steps, Loss))),
    get_time(End),
    Seconds is End - Start,
    validation_loss(Validation, Graph, Objective, Seed, Validated),
    keep_best(Validated, Slots, Best0-Since0, Best-Since),
    dict_create(Entry, epoch, [epoch-Epoch, loss-Loss, seconds-Seconds|Validated]),
    report_epoch(Reporter, Loss).

engine_optimizer(Options, Slots, Steps,
                 optimizer(Kind, Rate, L1, L2, Clip, Parameters, Steps, Mean, Square, Epsilon)) :-
    option(optimizer(Kind), Options, adam),
    optimizer(Kind, defaults(DefaultRate, DefaultSquare, DefaultEpsilon), _),
    option(mean_decay(Mean), Options, 0.9),
    option(square_decay(Square), Options, DefaultSquare),
    option(epsilon(Epsilon), Options, DefaultEpsilon),
    % A weight's parameter is near its logarithm, and must move much further than an embedding.
    (   Kind == adam, forall(member(slot(Family, _, _), Slots), is_weight_family(Family))
    ->  option(learning_rate(Rate), Options, 0.3)
    ;   option(learning_rate(Rate), Options, DefaultRate)
    ),
    option(l1(L1), Options, 0),
    option(l2(L2), Options, 0),
    option(clip(Clip), Options, 0),
    maplist(slot_parameter, Slots, Parameters).

slot_parameter(slot(Family, Moments, _), parameter(Table, Moments, TakesPenalties)) :-
    family_table(Family, Table),
    (   is_weight_family(Family) -> TakesPenalties = false ; TakesPenalties = true ).

validation_loss(none, _, _, _, []).
validation_loss(kept(Examples, Cases), Graph, Objective, Seed, [validation-Loss]) :-
    naming_examples(Cases, graph_loss(Graph, Examples, Objective, Seed, Loss)).

keep_best([], _, Record, Record).
keep_best([validation-Loss], Slots, Best0-Since0, Best-Since) :-
    (   ( Best0 == none ; Loss < Best0 )
    ->  Best = Loss,
        Since = 0,
        forall(best_copy(Slots, Table, Copy), table_assign(Copy, 0, Table))
    ;   Best = Best0,
        Since is Since0 + 1
    ).

restore_best(Slots) :-
    sig_atomic(forall(best_copy(Slots, Table, Copy), table_assign(Table, 0, Copy))).

best_copy(Slots, Table, Copy) :-
    member(slot(Family, _, [Copy]), Slots),
    family_table(Family, Table).
