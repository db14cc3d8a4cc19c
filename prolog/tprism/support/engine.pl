:- module(tprism_engine,
          [ engine_configure/4, engine_resources/2, engine_device/1, engine_memory/2,
            engine_lacks_gpu/1, engine_transfers/1, foreign_file/2,
            cluster_join/2, cluster_bytes/1, cluster_gather/3, cluster_signal/1,
            table_create/3, table_copy/2, table_zeros_like/2, table_clear/1, table_swap/2,
            table_adopt_precision/1, table_rows/2, table_layout/3, table_reserve/2,
            table_append/4, table_select/3, table_assign/3, table_set_trainable/4,
            table_trainable_runs/2, table_values/4, table_fill/3, table_of_entries/5,
            table_append_empty/1, table_is_sparse/1, table_make_dense/1, table_pairs/2,
            table_of_pairs/4,
            table_read/4, table_from_column_major/2, table_write/2,
            stream_sync/1, stream_text/2, stream_rows/4, stream_store/6,
            graph_create/1, graph_release/1, graph_enter_call/5, graph_leave_call/3,
            graph_add_proof/8, graph_answers/3, graph_node_goal/4, graph_leaf_count/2,
            graph_leaf_atom/3, graph_modules/2, graph_bind_leaf/5, graph_resolve/3,
            graph_signature/4, graph_share_tables/1, graph_device/2, graph_adopt_table/2,
            graph_unbound_leaf/5, graph_values/3, graph_log_values/3, graph_top/4,
            graph_add_templates/4, graph_prove_cases/5, graph_group_cases/5,
            examples_create/5, graph_loss/5, graph_train_epoch/7, graph_rank/3,
            graph_value_plan/4, graph_training_plan/6,
            graph_bind_switches/4, graph_cycle/2, graph_size/4, graph_estimate/7,
            graph_best_explanations/6, graph_paths/3, graph_inside_outside/5,
            graph_solve_cycles/4,
            symbols_create/1, symbols_count/2, symbols_truncate/2,
            store_create/3, store_has_symbols/2, store_size/3, store_bytes/2, store_version/2,
            store_clear/1, store_touch/1, store_change/3, store_replace/5, store_transfer/4,
            store_changes/3, store_copy/2, store_set_domain/2, store_domain/2, store_formats/2,
            store_digest/2, store_slice/4, store_batch/5, store_count/3, store_cells/4,
            feed_create/1, feed_overflows/1, feed_note/3, feed_lose/1, feed_expect/2, feed_facts/3,
            feed_doubts/2, change_time/1, change_moment/4, change_signal/1,
            stratum_create/5, schedule_create/2, schedule_update/1, schedule_is_current/1,
            rule_count/3, strong_components/2, facts_replace/4,
            facts_create/4, facts_size/3, facts_use_parameters/3, facts_weights/3, facts_weight/5,
            weight_parameters/2, weighted_plan/3, weighted_plan_recursion/2, weighted_plan_size/2,
            graph_use_rules/4, rules_add_query/4, rules_column/4, rules_answers/4, rules_provable/3,
            rules_missing_keys/2, rules_add_computed/4, rules_take_network/2, graph_feed_leaves/3,
            ground_enter/4, ground_leave/1, ground_assume/4, ground_is_complete/2,
            ground_add_answer/4, ground_answer/6, ground_any_answer/3, ground_disjunction/3,
            ground_choice/4, ground_choice_name/3, ground_use_parameters/3, ground_too_heavy/3,
            compiler_create/1, compiler_count/2, worlds_exact/5, worlds_top_proofs/4,
            worlds_sample/6, worlds_likeliest/5, worlds_add_query/5, worlds_can_hold/3
          ]).

/** <module> The C++ core

A _table_ is an array whose rows are tensors of one shape. A _graph_ is a system of equations:
nodes that sum terms, and leaves that view tables. A _store_ is a relation over a table of
_symbols_, and a _stratum_ is rules that keep stores up to date. All are blobs. Rows, nodes and
leaves count from 0.

Faults raise `error(Formal, context(_, tprism_site(Message, Nodes, Clause, Example)))`.
*/

:- use_module(library(shlib), [use_foreign_library/1]).

%!  foreign_file(+Name, -Library) is det.
%
%   The path of one of the pack's shared objects, without its extension.

foreign_file(Name, Library) :-
    module_property(tprism_engine, file(File)),
    file_directory_name(File, Here),
    current_prolog_flag(arch, Arch),
    atomic_list_concat([Here, '..', '..', '..', lib, Arch, Name], /, Library).

load_core :-
    foreign_file(tprism4pl, Library),
    use_foreign_library(Library).

:- initialization(load_core, now).

% The engine calls this before it refuses memory. The collector's own thread may be at work, and
% then a call does nothing.
:- public collect_atoms/0.

collect_atoms :-
    statistics(agc, Before),
    between(1, 200, _),
    garbage_collect_atoms,
    statistics(agc, After),
    (   After >= Before + 2 -> ! ; sleep(0.001), fail ).

:- public take_solutions/2.

% For the predicates that read a goal's solutions. take_solution/1 always fails.
take_solutions(Goal, Reading) :-
    (   call(Goal), take_solution(Reading) ; true ).

%!  engine_configure(+Threads, +MemoryLimit, +Precision, +Device) is det.
%   Applies to the calling thread.

%!  engine_resources(-Processors, -MemoryBytes) is det.
%!  engine_device(-Device) is det.
%!  engine_memory(-BytesHeld, -BytesAtPeak) is det.

%!  engine_transfers(-Counts) is det.
%   The bytes to and from the GPU, its launches, and the waits for it.

%!  cluster_join(-Rank, -Processes) is det.
%!  cluster_bytes(-Sent) is det.
%!  cluster_gather(+Text, +ToAll:boolean, -Texts) is det.
%!  cluster_signal(+Event) is det.
%   Event is `written`, `failed` or `leave`.
%!  engine_lacks_gpu(-Why:string) is semidet.

%!  table_create(+RowShape, +Rows, -Table) is det.
%   The rows are fixed zeros.

%!  table_copy(+Table, -Copy) is det.
%!  table_zeros_like(+Table, -Zeros) is det.

%!  table_adopt_precision(+Table) is det.
%   Gives the table the configured precision.

%!  table_clear(+Table) is det.
%   Frees the rows now, without waiting for garbage collection.

%!  table_swap(+Table1, +Table2) is det.
%!  table_rows(+Table, -Rows) is det.
%!  table_layout(+Table, -RowShape, -BytesPerNumber) is det.
%!  table_reserve(+Table, +Rows) is det.
%!  table_append(+Table, +Initializer, +HexadecimalSeed, +Trainable) is det.
%!  table_select(+Table, +Rows:list, -Selected) is det.

%!  table_assign(+Table, +FirstRow, +Source) is det.
%   Copies all the numbers of the table Source, whatever its shape.

%!  table_set_trainable(+Table, +FirstRow, +Count, +Trainable) is det.

%!  table_trainable_runs(+Table, -Runs) is det.
%   Runs holds `[FirstRow, Count]` for each run of trainable rows.

%!  table_values(+Table, +FirstRow, +Shape, -Lists) is det.
%!  table_fill(+Table, +Shape, +Lists) is det.

%!  table_of_entries(+RowShape, +Rows, +Shape, +Entries, -Table) is det.
%   Entries holds `Positions-Value`, with positions in Shape. Table is sparse if that is smaller.

%!  table_is_sparse(+Table) is semidet.
%!  table_make_dense(+Table) is det.
%!  table_append_empty(+Table) is det.

%!  table_pairs(+Sparse, -Pairs) is det.
%!  table_of_pairs(+RowShape, +Rows, +Pairs, -Table) is semidet.
%   Pairs is a table of doubles, with a row for each entry's position and value.

%!  table_read(+Table, +Stream, +Encoding, +Scale) is det.
%   Encoding is `encoding(unsigned|signed|float|bfloat, Bytes, little|big)`.

%!  table_from_column_major(+Table, +Shape) is det.

%!  table_write(+Table, +Stream) is det.
%   As little-endian floats of the table's precision.

%!  stream_sync(+Stream) is det.
%   Waits until the disk has the stream's file.

%!  stream_text(+Stream, -Text:string) is det.
%   Decodes the rest of a binary stream. Lines end in LF.

%!  stream_rows(+Stream, +Layout, +Name, -Table) is det.
%   Reads the rest of a binary stream as a table of text. Layout is
%   `layout(Width, Separator, SkippedLines, Quotes, HasHeader, Malformed)`, where Width may be 0 and
%   Separator `auto` or `csv` to let the first row decide, or `triples`. Quotes is a Boolean,
%   `unless_tabs` or `verbatim`. With Malformed `skip`, a row of another width is `malformed`.
%   Width `any` takes ragged rows, and gives comment lines as
%   rows. Table is `table(Separator, Rows, RepeatedLines)`, and Rows
%   holds `Line-Name(Atom, ...)`. A fault gives its line in place of an example.

%!  stream_store(+Stream, +Layout, +Types, +Convert, +Store, -Table) is det.
%   As stream_rows/4, with all rows but the first put in Store. Table is `table(Separator, Rows)`.
%   `call(Convert, Separator, Line, Type, Field, Value)` reads the numbers that are not plain.

%!  graph_create(-Graph) is det.
%!  graph_release(+Graph) is det.

%!  graph_enter_call(+Graph, +Around, +Goal, -Call, -State) is det.
%!  graph_leave_call(+Graph, +Call, -State) is det.
%   Variants of a goal are one call. State is `new` or `running`; once the call has been left, it
%   is `proved` or `failed` for a ground goal, which is its own node, and else `answered`. Around is
%   `none`, or `Call-Goal` for a call whose long arguments need not be read again.

%!  graph_add_proof(+Graph, +Around, +Call, +Answer, +Clause, +Items, +Instance, -Node) is semidet.
%   Adds a term to Answer's node, unless Instance is compound and that clause has had it before.
%   Items holds `tensor(Module:Atom, Indices)`, `subgoal(Node)`, `subgoal(Node, Indices)`, and the
%   other words as they are written. A node's terms are ordered by the integer Clause.

%!  graph_add_templates(+Graph, +Qualified, +Goal, +Clauses) is semidet.
%   From now on, the graph tries to prove the ground calls of Goal, which users write as Qualified.
%   Clauses holds `clause(Number, Head, Guards, Items)`, with goals in place of the nodes in Items.

%!  graph_answers(+Graph, +Call, -Nodes) is det.
%!  graph_node_goal(+Graph, +Around, +Node, ?Goal) is semidet.
%!  graph_leaf_count(+Graph, -Count) is det.

%!  graph_leaf_atom(+Graph, +Leaf, ?Atom) is semidet.
%!  graph_modules(+Graph, -Modules) is det.
%   Leaves, and the modules of their atoms, come in order of first use.

%!  graph_bind_leaf(+Graph, +Leaf, +Table, +View, +Labels) is det.
%   View is `row(Row)`, `stack(Rows)` or `window(Offset, Size)`. Labels holds an integer, or -1,
%   for each of the leading axes. They follow their axes into results.

%!  graph_resolve(+Graph, +Roots, +CheckSizes) is det.
%   Infers the shapes of all that Roots need. The predicates below need this first. It
%   chooses a device, and moves the leaves' tables there. Roots are as find_cases/4 gives them.

%!  graph_share_tables(+Graph) is det.
%   Graph runs beside another, so its own size must not choose its device.

%!  graph_device(+Graph, -Device) is det.
%!  graph_adopt_table(+Graph, +Table) is det.

%!  graph_signature(+Graph, +Node, -Shape, -Labels) is semidet.
%   Fails if Node needs a leaf that is not bound.

%!  graph_unbound_leaf(+Graph, +Root, -Leaf, -Node, -Clause) is semidet.
%!  graph_values(+Graph, +Nodes, -Values) is det.
%!  graph_log_values(+Graph, +Nodes, -Logarithms) is det.

%!  graph_top(+Graph, +Nodes, +K, -Tops) is det.
%   For each node, a list of `Position-Value`.

%!  graph_prove_cases(+Graph, +Cases, -Found, -Rest, -FoundOfRest) is det.
%   As find_cases/4, up to the first case that templates do not prove.

%!  graph_group_cases(+Graph, +Cases, +Found, -Groups, -Samples) is det.
%   The cases of a group have the same target, and values of one shape with the same keys. Samples
%   holds `Case-Nodes` for the first of each.

%!  examples_create(+Graph, +Groups, +Targets, -Examples, -Missed) is det.
%   Targets holds `none`, `at(Positions)`, `values(Lists)` or `miss` for each group. Missed holds
%   the positions of the cases that are left out.

%!  graph_loss(+Graph, +Examples, +Objective, +Seed, -Loss) is det.
%   Objective is `objective(Loss, Margin, Negatives, N3, BiasTables, Candidates, Moduli)`.

%!  graph_train_epoch(+Graph, +Examples, +Objective, +Optimizer, +Epoch, -Steps, -Loss) is det.
%   Optimizer is `optimizer(Kind, Rate, L1, L2, Clip, Parameters, StepsSoFar, MeanDecay,
%   SquareDecay, Epsilon)`. Parameters holds `parameter(Table, Moments, TakesPenalties)`. Epoch is
%   `epoch(BatchSize, Seed, Number, Reporter)`, where Reporter is `none` or a closure that takes
%   the examples done and their loss.

%!  graph_rank(+Graph, +Queries, -Results) is det.
%   For each `query(Node, Targets, Excluded)`, `Rank-Area`. Area is `none` if nothing competes.

%!  graph_value_plan(+Graph, +Nodes, +TableNames, -Text) is det.
%!  graph_training_plan(+Graph, +Examples, +Objective, +BatchSize, +TableNames, -Text) is det.

%!  graph_bind_switches(+Graph, +Parameters, +Leaves, -Switches) is det.
%   Parameters holds `switch(Probabilities, AreFixed, HasFixedPrior)`, whose outcomes are
%   numbered in one row. Leaves holds `leaf(Leaf, Shape, Outcomes)`, with `none` for a zero.

%!  graph_cycle(+Graph, -Nodes) is semidet.
%!  graph_size(+Graph, -Nodes, -UsesOfNodes, -UsesOfLeaves) is det.

%!  graph_estimate(+Graph, +Switches, +Alphas, +Observed, +ByViterbi, +Method, -Estimate) is det.
%   Observed holds `Node-Count`. Method is `method(IsVariational, Init, Noise, Restarts, Iterations,
%   Epsilon, FirstBeta, Cooling, Seed)`, and Estimate `estimate(Results, LogLikelihood, Objective,
%   Iterations, HasConverged)`. A switch's result is `Values-Counts` or `unused`.

%!  graph_best_explanations(+Graph, +Switches, +Node, +Most, -Best, -Steps) is det.
%   Best holds `Number-LogProbability`, and Steps `step(Number, Node, Entry, Numbers, Outcomes)`.

%!  graph_solve_cycles(+Graph, +Switches, +Root, -Logarithm) is semidet.
%   By Newton's method. Fails where that does not apply, or gives no value above 0.

%!  graph_paths(+Graph, +Switches, -Pairs) is det.
%   `Node-Paths` for each node, parts first. A path is `path(Nodes, Outcomes)`.

%!  graph_inside_outside(+Graph, +Switches, +Root, +Wanted, -Logs) is det.
%   `logs(Node, Inside, Outside)` for each node. Wanted is `inside`, `both`, or `best` for the
%   likeliest explanation in place of Inside.

%!  symbols_create(-Symbols) is det.
%!  symbols_count(+Symbols, -Count) is det.

%!  symbols_truncate(+Symbols, +Count) is det.
%   Forgets the later terms, unless a store outside the cache may have them.

%!  store_create(+Symbols, +Arity, -Store) is det.
%!  store_has_symbols(+Store, +Symbols) is semidet.
%!  store_size(+Store, -Arity, -Tuples) is det.
%!  store_bytes(+Store, -Bytes) is det.
%!  store_version(+Store, -Version) is det.
%!  store_clear(+Store) is det.

%!  store_touch(+Store) is det.
%   Makes a store of no columns true, and has its readers start again.

%!  store_change(+Store, +Added:list, +Removed:list) is det.

%!  store_replace(+Store, ?Tuple, +Goal, -Solutions, -MayHaveLost:boolean) is det.
%   Takes the arguments of Tuple for each solution of the qualified Goal.

%!  store_transfer(+Action, +From, +To, -Changed) is det.
%   Action is `add` or `remove`. Changed is a store of the tuples that made a difference.

%!  store_changes(+Store, +Version, -Changed) is semidet.
%   Fails if they are too many to remember.

%!  store_copy(+From, +To) is det.
%   The stores may have different symbols.

%!  store_digest(+Constants, -Digest) is det.
%!  store_slice(+Constants, +From, +To, -Slice) is det.
%   Of a store of one column, in the order of its numbers. Any process would find the same Digest.

%!  store_set_domain(+Store, +Domain) is det.
%!  store_domain(+Store, -Domain) is semidet.

%!  store_formats(+Store, -Rows) is det.
%   Rows is `[Sparse, BitPacked, Complements]`.

%!  store_batch(+Store, ?Tuple, -Prefix, -Value, -Batch) is nondet.
%   Prefix and Value share out the arguments of Tuple. Batch is `chunk(Prefix, Value, ..., Batch)`
%   or `last(Prefix, Value, ...)`, with up to 16 values. Only tuples that have Tuple's ground
%   arguments are there.

%!  store_count(+Store, +Tuple, -Count) is det.
%   The tuples that have Tuple's ground arguments.

%!  store_cells(+Store, +Constants, +Most, -Cells) is det.
%   Shares Constants out in order among at most so many rows and columns. Cells holds
%   `Row/Column-Tuples` for those that have any.

%!  feed_create(-Feed) is det.
%!  feed_note(+Feed, +Action, +Fact) is det.
%!  feed_expect(+Feed, +Facts:integer) is det.

%!  feed_overflows(+Feed) is semidet.
%!  feed_lose(+Feed) is det.
%   The first counts an event, and is true if nobody has read the log for so long that it is lost.

%!  feed_facts(+Feed, +Time, -Facts) is semidet.
%   Those noted since Time. Fails if some are lost.

%!  feed_doubts(+Feed, -Facts) is det.
%   Those that other threads may be retracting still.

%!  change_time(-Time) is semidet.
%!  change_moment(-Time, -Settled, -EndedTransactions, -SilentChanges) is det.
%   Settled is the time when no transaction was last open. The first fails while it is muted.

%!  change_signal(+Signal) is det.
%   Signal is `begin` or `end` of a transaction, `mute`, `unmute`, `silent` or `tick`.

%!  stratum_create(+Symbols, +Heads, +Rules, +Method, -Stratum) is det.
%   A head is `Kept-Store`, where Kept is `all`, or `min` or `max` of the last column. A rule is
%   `rule(HeadStore, Variables, Literals)`, and variables are numbers. A literal is
%   `present(Variables, Store)`, `absent(Variables, Store)`, `constant([Variable], Term)`,
%   `different([A, B])`, `test(Variables, Goal)` or `step(Inputs, Outputs, Goal)`. Goal is
%   `goal(InputTuple, OutputTuple, Module:Call, Form)`. Prolog runs Call where the engine cannot
%   run Form: `general`, `evaluate(Expression)`, `between`, `build(Pattern)`, `match(Pattern)`,
%   `order(Outcomes)`, `compare(Outcomes, Left, Right)` or `aggregate(Kind, Store)`. Method is
%   `iteration`, `closure(Base, Steps, CarriedColumn, BlockedStores)`, `inverse(Store)` or
%   `squaring`.

%!  schedule_create(+Strata, -Schedule) is det.
%!  schedule_update(+Schedule) is det.
%!  schedule_is_current(+Schedule) is semidet.
%   Each stratum must come after those that it reads.

%!  rule_count(+Symbols, +Rule, -Count) is det.
%   The tuples that the rule would give its head.

%!  strong_components(+SuccessorLists, -Components) is det.
%   Gives each vertex its component, and no edge leads to a higher one.

%!  facts_create(+Symbols, ?Pair, +Goal, -Facts) is det.
%   Takes `Tuple-Weight` for each solution of the qualified Goal. Weight is a number or `unit`.

%!  facts_replace(+Facts, +Symbols, +Tuple, +Weights) is semidet.
%   Gives Tuple one fact for each weight. Fails if Facts is better made anew.

%!  facts_size(+Facts, -Count, -Constants) is det.
%   Constants has the effective number for each column, in which frequent ones count for more.

%!  facts_weights(+Facts, +Semiring, -Weights) is det.

%!  facts_weight(+Facts, +Symbols, +Semiring, +Tuple, -Weight) is semidet.
%   The semiring's sum over the facts with Tuple's arguments. Fails if that is its zero.

%!  facts_use_parameters(+Facts, +Table, +Rows) is det.
%   Each fact weighs the softplus of its row, unless that is -1.

%!  weight_parameters(+Weights, -Table) is det.
%   The numbers whose softplus they are, in double precision.

%!  weighted_plan(+Symbols, +Description, -Plan) is det.
%   Description is `plan(SpaceWidths, Computed, Functions)`. Computed holds
%   `computed(Name, [Given, Others])`. A function is `function(Number, Name, In, Out, Rules)`, a
%   space `space(Width, Number)`, and a rule `rule(Constants, Registers, Steps, HadCalls)`. With
%   HadCalls it takes a level of depth even if no step is a call. A step is
%   `step(Source, join(From, To, Input, Key, Match, Checks, Output))`, with lists of registers.
%   Source is `unit`, `facts(Facts, KeyColumns)`, `computed(Number)` or
%   `call(Number, passes|tail|tabled)`. A check is `absent(Key, facts(Facts, KeyColumns))`, or
%   `different` or `test` as for stratum_create/5.

%!  weighted_plan_recursion(+Plan, -Kinds) is det.
%   For each function, `none`, `loop`, `linear` or `branching`.

%!  weighted_plan_size(+Plan, -Entries) is det.
%   Of the matrices between messages of several variables that have been built so far.

%!  graph_use_rules(+Graph, +Plan, +Semiring, +Depth) is det.
%   Graph's nodes are queries from now on. A ground query is a scalar, and any other a vector with
%   the label `answers(Graph, Function)`.

%!  rules_add_query(+Graph, +Function, +Input, -Node) is det.
%!  rules_column(+Graph, +Function, +Output, -Position) is det.
%!  rules_answers(+Graph, +Node, +Scale, -Pairs) is det.
%   Best first. Scale is `weights`, `costs` or `logs`.
%   A tuple of one constant is that constant. Any other is the arguments of a term.

%!  rules_provable(+Graph, +Questions, -Counts) is det.
%   For each `Node-Positions`, how many of them have a proof.

%!  rules_missing_keys(+Graph, -KeyLists) is det.
%   For each computed predicate, the inputs that the queries reach and that it has not been given.

%!  rules_add_computed(+Graph, +Computed, +Key, +Entries) is det.
%   Entries holds `entry(Tuple, Node, Position)`, in the nodes of the network.

%!  rules_take_network(+Graph, +Network) is det.
%   Network is a resolved graph, and is released.

%!  graph_feed_leaves(+Graph, +Rules, +Groups) is det.
%   Binds leaves to queries. A group is `group(Positions, Labels, LeafNodePairs)`.

%!  ground_enter(+Graph, +Call, -Table, -MustRun:boolean) is det.
%!  ground_leave(+Graph) is semidet.
%!  ground_is_complete(+Graph, +Table) is semidet.
%   A graph that any of these is called on holds a ground program. ground_leave/1 fails if the
%   clauses of the last call must run again.

%!  ground_assume(+Graph, +GroundCall, -Table, -Literal) is det.
%   The table is complete, and its one answer gets its bodies later.

%!  ground_add_answer(+Graph, +Table, +Answer, +Literals) is det.
%!  ground_answer(+Graph, +Table, +Position, -Answer, -Literal, -IsLast:boolean) is semidet.
%!  ground_any_answer(+Graph, +Table, -Literal) is det.
%!  ground_disjunction(+Graph, +LiteralLists, -Literal) is det.

%!  ground_choice(+Graph, +Name, +Weights, -First) is det.
%!  ground_choice_name(+Graph, +Choice, -Name) is semidet.
%   The literals of its outcomes count from First. Weights is a list, or
%   `computed(Node, Outcomes, Predicate)`.

%!  ground_use_parameters(+Graph, +Table, +Parameters) is det.
%   Each is `parameter(Choice, Outcome, Row)`.

%!  ground_too_heavy(+Graph, -Choice, -Sum) is semidet.

%!  compiler_create(-Compiler) is det.
%!  compiler_count(+Compiler, -Compilations) is det.

%!  worlds_exact(+Graph, +Compiler, +Literals, +Evidence, -Probabilities) is semidet.
%!  worlds_sample(+Graph, +Literals, +Evidence, +Count, +Seed, -Probabilities) is semidet.
%!  worlds_likeliest(+Graph, +Compiler, +Evidence, -ChoiceValuePairs, -Probability) is semidet.
%   They fail if the literal Evidence never holds.

%!  worlds_top_proofs(+Graph, +Literals, +Count, -Fewer) is det.

%!  worlds_add_query(+Graph, +Compiler, +Width, +TupleLiteralPairs, -Node) is det.
%!  worlds_can_hold(+Graph, +Node, +Tuple) is semidet.
%   Such nodes are as those of graph_use_rules/4.
