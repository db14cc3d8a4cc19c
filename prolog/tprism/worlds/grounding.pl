:- module(tprism_grounding,
          [ with_grounding/6,
            worlds_compiler/1
          ]).

/** <module> From goals to a ground program with its weights
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../program/cache').
:- use_module('../tensor/families').
:- use_module('../tensor/graph').
:- use_module('../tensor/search').
:- use_module('../weighted/network').
:- use_module('../weighted/session').
:- use_module(choices).
:- use_module(computed).
:- use_module(joins).
:- use_module(learned).
:- use_module(messages, []).
:- use_module(search).

:- meta_predicate with_grounding(+, +, +, 1, -, 0).

%!  with_grounding(+Module, +Purpose, +Requests, :Prepare, -Grounding, :Use) is semidet.
%
%   Meets each request, `answers(Goal, Pairs)` as for goal_answers/4 or `holds(Goal, Literal)`, and
%   runs Use once. Purpose is as for open_session/5. Grounding is `grounding(Graph, Notes,
%   Families)`, with the families that learning may change. Before any of those is used, Prepare
%   gets their modules.

with_grounding(Module, Purpose, Requests, Prepare, grounding(Graph, Notes, Families), Use) :-
    maplist(arg(1), Requests, Goals),
    findall(Home, ( member(Goal, Goals), strip_module(Goal, Home, _) ), Repeated),
    sort([Module|Repeated], Homes),
    forall(member(Home, Homes), begin_weighted(Home)),
    setup_call_cleanup(new_walk(Walk),
                       once(( grounded(Walk, Goals, Requests, First),
                              owners(Walk, Module, Owners),
                              with_modules([Module|Owners],
                                           ( call(Prepare, Owners),
                                             with_weights(job(Module, Purpose, Goals, Requests),
                                                          Walk, First, Families),
                                             Walk = walk(Graph, Notes, _),
                                             naming_cycles(Notes, Use)
                                           ))
                            )),
                       free_walk(Walk)).

new_walk(walk(Graph, Notes, Network)) :-
    graph_create(Graph),
    trie_new(Notes),
    trie_new(Network).

free_walk(walk(Graph, Notes, Network)) :-
    graph_release(Graph),
    trie_destroy(Notes),
    trie_destroy(Network).

renew(Position, Walk) :-
    arg(Position, Walk, Old),
    (   Position == 1
    ->  graph_create(New), nb_setarg(1, Walk, New), graph_release(Old)
    ;   trie_new(New), nb_setarg(Position, Walk, New), trie_destroy(Old)
    ).

grounded(Walk, Goals, Requests, Results) :-
    ground_start(Walk),
    ignore(ground_by_joins(Walk, Goals)),
    findall(Result, ( member(Request, Requests), result(Request, Walk, Result) ), Results).

% The graph has worlds from then on, even if no goal is uncertain.
ground_start(walk(Graph, _, _)) :-
    ground_disjunction(Graph, [], _).

result(answers(Goal, _), Walk, Pairs) :-
    goal_answers(Walk, Goal, none, Pairs).
result(holds(Goal, _), Walk, Literal) :-
    goal_literal(Walk, Goal, none, Literal).

owners(walk(_, Notes, _), Module, Owners) :-
    findall(Home,
            (   trie_gen(Notes, learned(Home:_), _)
            ;   trie_gen(Notes, predicate(Home:_), computed(_))
            ),
            Found),
    (   Found == [] -> Owners = [Module] ; sort(Found, Owners) ).

with_weights(Job, Walk, First, Families) :-
    Job = job(Module, Purpose, _, Requests),
    arg(2, Walk, FirstNotes),
    missing_calls(FirstNotes, Missing),
    (   Missing == []
    ->  Results-Tensors = First-[]
    ;   with_graph(Module, false, discover(Job, Walk, Missing, Results-Tensors), hand_over(Walk))
    ),
    maplist(arg(2), Requests, Results),
    Walk = walk(Graph, Notes, _),
    (   Purpose = learn(_) -> Trains = true ; Trains = false ),
    use_learned_weights(Graph, Notes, Trains, Learned),
    append(Learned, Tensors, Families),
    check_sums(Graph).

discover(Job, Walk, Missing, Found, Search) :-
    renew(3, Walk),
    start_network(Search),
    rounds(Job, Walk, Search, Missing, [], Found).

rounds(Job, Walk, Search, Missing, Earlier, Found) :-
    Job = job(_, Purpose, Goals, Requests),
    arg(3, Walk, Network),
    search_calls(Purpose, Search, Missing, Network, Earlier, Roots, Families),
    renew(1, Walk),
    renew(2, Walk),
    grounded(Walk, Goals, Requests, Results),
    arg(2, Walk, Notes),
    missing_calls(Notes, More),
    (   More == [] -> Found = Results-Families ; rounds(Job, Walk, Search, More, Roots, Found) ).

hand_over(walk(Graph, _, _), Search) :-
    search_graph(Search, Network),
    rules_take_network(Graph, Network).

check_sums(Graph) :-
    (   ground_too_heavy(Graph, Choice, Sum)
    ->  ground_choice_name(Graph, Choice, Name),
        choice_place(Name, Place),
        (   Name = one_of(_, _, _) -> Detail = disjunction_past_one ; Detail = weight_past_one ),
        raise(domain_error(probability, Sum), Detail, [Place])
    ;   true
    ).

naming_cycles(Notes, Goal) :-
    catch(Goal, error(evaluation_error(no_fixpoint(Culprit)), Context),
          name_cycle(Notes, Culprit, Context)).

name_cycle(Notes, Culprit, Context) :-
    (   Context = context(_, tprism_site(_, Atoms, _, _)),
        Atoms \== []
    ->  (   member(Atom, Atoms), trie_lookup(Notes, negation(Atom), Goal-Reference)
        ->  places(Reference, Places)
        ;   Places = []
        ),
        raise(domain_error(stratified_program, Goal), negates_itself(Goal), Places)
    ;   throw(error(evaluation_error(no_fixpoint(Culprit)), Context))
    ).

%!  worlds_compiler(-Compiler) is det.
%
%   The calling thread's, with the circuits that it has kept.

worlds_compiler(Compiler) :-
    (   cached(source, compiler, Known)
    ->  Compiler = Known
    ;   compiler_create(Compiler),
        cache(source, compiler, Compiler)
    ).
