:- module(tprism_messages,
          [ context_parts/3
          ]).

/** <module> The wording of errors and warnings
*/

:- use_module(library(lists), [append/3]).

:- multifile prolog:message//1, detail//1, warning//1.

prolog:message(error(Formal, Context)) -->
    { context_parts(Context, Detail, Places) },
    headline(Formal),
    detail_line(Detail),
    places(Places).
prolog:message(tprism(Warning)) -->
    warning(Warning).

%!  context_parts(@Context, -Detail, -Places) is semidet.
%
%   Context is that of an error from the library or its engine.

context_parts(Context, Detail, Places) :-
    nonvar(Context),
    Context = context(_, Own),
    nonvar(Own),
    (   Own = tprism(Detail, Places) -> true ; Own = tprism_site(Detail, _, _, _), Places = [] ).

warning(misses(Misses, Total)) -->
    [ '~D of ~D examples have an unknown constant or no proof, and count as misses'-[Misses,
                                                                                     Total] ].
warning(repeated_rows(File, Count, Line)) -->
    [ '~w: ~D rows repeat an earlier one, the first on line ~d; all were loaded'-[File, Count,
                                                                                  Line] ].
warning(skipped_rows(File, Count, Line)) -->
    [ '~w: ~D malformed rows were passed over, the first on line ~d'-[File, Count, Line] ].
warning(loaded_twice(File)) -->
    [ '~w was loaded before, so its facts now stand twice and weigh double'-[File] ].
warning(text(Text)) --> [ '~w'-[Text] ].
warning(nothing_to_train) -->
    [ 'The examples use no trainable tensor or weight, so learn/2 changes nothing' ].
warning(empty_model(Module)) -->
    [ 'Module ~q has no tensors to save; write save_model(Module:File) for another'-[Module] ].

term(Term) -->
    { copy_term_nat(Term, Copy),
      numbervars(Copy, 0, _, [singletons(true)])
    },
    [ '~W'-[Copy, [quoted(true), numbervars(true), max_depth(12), portray(true)]] ].

headline(existence_error(proof, Goal)) --> !, [ 'No proof of ' ], term(Goal).
headline(existence_error(Kind, Culprit)) --> !, [ 'Unknown ~w '-[Kind] ], term(Culprit).
headline(domain_error(matching_shapes, _)) --> !, [ 'Shape mismatch' ].
headline(domain_error(operator, F)) --> !, [ 'Unknown operator ' ], term(F).
headline(domain_error(example, Example)) --> !, [ 'Cannot use the example ' ], term(Example).
headline(domain_error(Kind, _)) -->
    { memberchk(Kind, [tensor_file, model_file, gzip_file]) },
    !,
    [ 'Cannot use the file' ].
headline(domain_error(stratified_program, _)) --> !, [ 'The program is not stratified' ].
headline(domain_error(datalog, _)) --> !, [ 'A predicate cannot be read as a relation' ].
headline(domain_error(weighted_rule, Culprit)) -->
    !,
    [ 'A weighted rule cannot have ' ], term(Culprit).
headline(domain_error(Kind, Culprit)) --> !, [ 'Bad ~w '-[Kind] ], term(Culprit).
headline(type_error(Type, Culprit)) --> !, [ 'Expected ~w, found '-[Type] ], term(Culprit).
headline(instantiation_error) --> !, [ 'Not sufficiently instantiated' ].
headline(evaluation_error(no_fixpoint(_))) --> !, [ 'A cycle does not converge' ].
headline(evaluation_error(undefined)) --> !, [ 'No finite result' ].
headline(resource_error(Resource)) --> !, [ 'Not enough ~w'-[Resource] ].
headline(representation_error(What)) --> !, [ 'Past a limit of ~w'-[What] ].
headline(permission_error(Action, Kind, Culprit)) -->
    !,
    [ 'No permission to ~w ~w '-[Action, Kind] ], term(Culprit).
headline(syntax_error(row)) --> !, [ 'Cannot read a row' ].
headline(syntax_error(rule)) --> !, [ 'Cannot read a rule' ].
headline(syntax_error(text)) --> !, [ 'Cannot read the text' ].
headline(system_error(cluster)) --> !, [ 'The processes cannot go on together' ].
headline(Formal) --> term(Formal).

detail_line("") --> !.
detail_line(Text) --> { string(Text) }, !, [ ': ~w'-[Text] ].
detail_line(Detail) --> [ ': ' ], detail(Detail).

places([]) --> [].
places([Place|Places]) --> [ nl, '  ' ], place(Place), places(Places).

place(goal(Goal)) --> [ 'in the goal ' ], term(Goal).
place(mode(Goal)) --> [ 'in the mode ~q'-[Goal] ].
place(example(Example)) --> [ 'in the example ' ], term(Example).
place(tensor(Atom)) --> [ 'for the tensor ' ], term(Atom).
place(switch(Name)) --> [ 'for the switch ' ], term(Name).
place(epoch(Epoch)) --> [ 'in epoch ~d; the parameters are those of the last good step'-[Epoch] ].
place(file(File)) --> [ 'in the file ~w'-[File] ].
place(line(File, Line)) --> [ 'at ', url(File:Line) ].
place(clause(Clause)) --> [ 'in the clause ' ], term(Clause).
place(predicate(Predicate)) --> [ 'in ~q'-[Predicate] ].
place(relation(pred(Predicate))) --> !, place(predicate(Predicate)).
place(relation(_)) --> [ 'in an intermediate relation' ].
place(formula(Formula)) --> [ 'in the formula ' ], term(Formula).
place(cycle(Goals)) --> [ 'through ' ], some_terms(Goals).

some_terms(Terms) -->
    (   { length(First, 8), append(First, [Next|Rest], Terms) }
    ->  { length([Next|Rest], Count) },
        terms(First), [ ' and ~D more'-[Count] ]
    ;   terms(Terms)
    ).

terms([]) --> [].
terms([Term]) --> !, term(Term).
terms([Term|Terms]) --> term(Term), [ ', ' ], terms(Terms).

% Settings and options
detail(expected(Type)) --> [ 'expected ~w'-[Type] ].
detail(no_gpu(Why)) --> [ '~w; set tprism_device to auto or cpu'-[Why] ].
% Tensor programs
detail(undeclared(Module)) -->
    [ 'no tensor_atom/2,3 or index_list/2 in module ~q declares it'-[Module] ].
detail(no_index_range) --> [ 'give its size with set_index_range/2' ].
detail(not_ground(_:Atom)) --> [ 'the tensor atom ' ], term(Atom), [ ' is not ground' ].
detail(no_members) --> [ 'the family has no members' ].
detail(no_unit_vector(Shape)) --> [ 'its position must be an integer from 0 within ~w'-[Shape] ].
detail(uneven_members(First, Shape, Other, Different)) -->
    term(First), [ ' has shape ~w and '-[Shape] ], term(Other),
    [ ' has ~w, so they cannot be stacked'-[Different] ].
detail(row_taken(Row, Holder)) -->
    [ 'row ~d of the stack belongs to '-[Row] ], term(Holder),
    [ '; list the keys in the declaration to mix integers with others' ].
detail(names_a_far_row(Atom)) -->
    [ 'an integer key names its row of an open stack, so ' ], term(Atom),
    [ ' needs all the rows before it; list the keys in the declaration' ].
detail(family_full(Size)) --> [ 'its family has ~D rows, and none for this key'-[Size] ].
detail(too_many_members(Rows, Size)) -->
    [ 'the family has ~D members, but its stack is declared with ~D'-[Rows, Size] ].
detail(has_shape(Shape)) --> [ 'its value has shape ~w'-[Shape] ].
detail(negation_in_cycle) --> [ 'a goal depends on its own negation' ].
detail(file_shape(Stored, Shape)) -->
    [ 'the file has shape ~w, and the tensor ~w'-[Stored, Shape] ].
detail(fact_rank(Given, Shape)) --> [ '~d variables cannot index the shape '-[Given] ], term(Shape).
detail(too_many_constants(Needed, Size)) -->
    [ 'an axis of size ~D would need ~D constants'-[Size, Needed] ].
detail(has_type(Type)) -->
    [ 'its type, ~q, computes it from other parameters; read it with tensor_value/2'-[Type] ].
detail(type_needs(Need, Shape)) --> [ 'it needs ~w, and the shape is ~w'-[Need, Shape] ].
detail(not_a_key) --> [ 'the declaration does not list it' ].
% Learning
detail(not_a_pair) --> [ 'a list must be [Better, Worse]' ].
detail(no_argument(Position)) --> [ 'it has no argument ~d to be its label'-[Position] ].
detail(example_without_proof) --> [ 'every training example needs one' ].
detail(several_answers(Count)) --> [ 'it has ~D answers, and needs just one'-[Count] ].
detail(unknown_loss) -->
    [ 'it is not nll, ce, bce, mse, preference_pair, hinge or value, nor a predicate that takes \c
       the example' ].
detail(unknown_target(Size)) --> [ 'it is not a key or a position of the ~D scores'-[Size] ].
detail(uneven_pair(Better, Worse)) --> [ 'its goals have shapes ~w and ~w'-[Better, Worse] ].
detail(loss_needs(Loss, Shape)) -->
    { loss_needs(Loss, Need) },
    [ 'its value has shape ~w, and the loss ~w needs ~w'-[Shape, Loss, Need] ].
detail(cannot_rank(Shape)) -->
    [ 'its value has shape ~w; ranking needs a vector with a target, a pair of scalars, or a \c
       scalar that is true or false'-[Shape] ].
detail(needs_validation) --> [ 'it needs validate(Examples)' ].
detail(candidates_need_ce) --> [ 'it is for loss(ce) on a tensor program' ].
detail(nothing_to_validate) --> [ 'none of its examples has a value' ].
detail(no_examples) --> [ 'there are no examples to evaluate' ].
detail(no_competitors) --> [ 'no query has both a target and another answer' ].
% Models
detail(not_a_model) -->
    [ 'save_model/1 did not write it; set_tensor/3 reads other safetensors files' ].
detail(newer_model(Version, Latest)) -->
    [ 'its format is version ~w, and this release reads up to ~w'-[Version, Latest] ].
detail(model_mismatch(Indicator, Shape)) -->
    [ 'it holds ~q with shape ~w, which the program does not declare'-[Indicator, Shape] ].
detail(not_a_checkpoint) --> [ 'it is a model with no run to resume; read it with load_model/1' ].
detail(other_optimizer(Used, Asked)) --> [ 'its run used ~w, not ~w'-[Used, Asked] ].
detail(other_parameters(Name)) --> [ 'its run had other parameters (~w differs)'-[Name] ].
% Files
detail(damaged_gzip) --> [ 'its gzip data is damaged or cut short' ].
detail(truncated(Needed, Left)) -->
    [ 'its header claims ~D bytes, but only ~D follow'-[Needed, Left] ].
detail(unknown_array_format) --> [ 'it is not a .npy, IDX, HDF5 or safetensors file' ].
detail(needs_hdf5) -->
    [ 'the pack was built without it; install libhdf5-dev and pkg-config, and build again' ].
detail(hdf5_failed) --> [ 'libhdf5 cannot read or write it, or one of its arrays' ].
detail(bad_header(Format)) --> [ 'its ~w header is damaged or cut short'-[Format] ].
detail(unsupported_type) --> [ 'only booleans, integers and real floats can be read' ].
detail(choose_name(Names)) --> [ 'give name(Name), one of ' ], some_terms(Names).
detail(needs_one_naming) --> [ 'give either as(Name/Arity) or relation_column(N)' ].
detail(maybe_header(Fields)) -->
    term(Fields), [ ' looks like a header; say header(true) or header(false)' ].
detail(maybe_title(Text)) -->
    term(Text), [ ' looks like a title; skip(1) passes over it, and skip(0) takes it for a row' ].
detail(no_column(Column)) --> [ 'it has no column ~d'-[Column] ].
detail(type_count(Types)) --> [ 'its arguments do not match types(~w)'-[Types] ].
detail(bad_field) --> [ 'change types(...), or say header(true) if this row names the columns' ].
detail(weight_column) -->
    [ 'one column may be a weight, and the arity in as(Name/Arity) does not count it' ].
detail(no_arguments) -->
    [ 'it needs a predicate and an argument; skip(Lines) passes over a title' ].
detail(declared_arity(Indicator)) --> [ 'it does not fit the declaration of ~q'-[Indicator] ].
detail(bad_declaration) --> [ 'a declaration is p(Type, ...) or trainable(p, Arity)' ].
detail(bad_query) -->
    [ 'expected a query such as p(a,Y), then +p(a,b) or -p(a,c); skip(Lines) passes over a title' ].
detail(not_an_answer(Text)) --> [ '~w is not + or - and an instance of the query'-[Text] ].
detail(not_a_fact) --> [ 'only ground facts, with or without weights, can be loaded' ].
detail(bad_rule(Text)) --> [ 'it is not a TensorLog rule: ~s'-[Text] ].
detail(unknown_format) --> [ 'its extension must be tsv, csv, facts or pl, perhaps with .gz' ].
detail(unsavable) --> [ 'such a table could not be read back; save it as .pl' ].
detail(picture_extension) --> [ 'its extension must be svg, or for a graph dot or gv' ].
detail(needs_graphviz) --> [ 'Graphviz turns a graph into SVG; a .dot file needs no Graphviz' ].
detail(not_only_facts) -->
    [ 'the engine can store only ground facts, of a predicate that is not tabled or thread-local' ].
detail(weight_range) --> [ 'a weight is a finite number from 0' ].
detail(not_dynamic) --> [ 'facts can only be added to a new or dynamic predicate' ].

loss_needs(value, 'a scalar').
loss_needs(nll, 'a scalar with no target, or a vector with one').
loss_needs(ce, 'a vector with a target').
loss_needs(hinge, 'a vector with a target').
loss_needs(bce, 'a scalar with a target from 0 to 1, or a vector with targets').
loss_needs(mse, 'a target of that shape').
loss_needs(preference_pair, 'examples of the form [Better, Worse]').
