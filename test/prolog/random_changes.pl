:- module(random_changes,
          [ new_world/2,
            end_world/1,
            random_change/1
          ]).

% A world is world(Ours, Theirs, Size, Predicates, Rules, File). Ours has a random program under
% matrix_table/1. Theirs has it under table/1, and calls the facts of Ours as plain Prolog. The
% weights, and the facts that the engine stores, are kept a second time in Theirs.

:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(random)).
:- use_module(library(tprism)).
:- use_module(random_datalog).
:- use_module(support).

% SWI-Prolog 10.1.12 frees an index twice when it unloads a predicate that has several.
:- if(current_prolog_flag(ci_min_speedup, _)).
:- set_prolog_flag(ci_min_speedup, 1.0e9).
:- endif.

% f2/2 may be stored in the engine, and e4/4 is static, from File.
new_world(Seed, world(Ours, Theirs, Size, Predicates, Rules, File)) :-
    set_random(seed(Seed)),
    Size is 4 + Seed mod 4,
    random_datalog(computing, Size, _, Predicates, Clauses),
    partition([_]>>maybe(0.85), Clauses, Written, Spare),
    append(Spare, Written, Rules),
    findall(Helper, helper_clause(Helper), Helpers),
    append(Written, Helpers, Shared),
    comma_list(Tabled, [cost(_, _, min), widest(_, max)|Predicates]),
    findall(Own, own_clause(Own), Owns),
    module_of([ (:- dynamic([e0/0, e1/1, e2/2, f2/2, e3/3, g2/2|Predicates])),
                (:- matrix_table(Tabled))
              ], [Shared, Owns], Ours),
    findall((Fact :- Ours:Fact), member(Fact, [e0, e1(_), e2(_, _), e3(_, _, _), e4(_, _, _, _)]),
            Links),
    module_of([(:- dynamic([f2/2, weight/2|Predicates])), (:- table(Tabled))], [Shared, Links],
              Theirs),
    scratch_file(pl, File),
    World = world(Ours, Theirs, Size, Predicates, Rules, File),
    (   Seed mod 2 =:= 0 -> load_pairs(World, [store(engine)]) ; true ),
    change(reload, World),
    forall(between(1, 30, _), change(assertz, World)).

own_clause((:- matrix_table(source/1))).
own_clause((weigh(W, Fact) :- assertz(W::Fact))).
own_clause((source(X) :- e2(X, _), \+ e1(X))).
own_clause((two_steps(X, Y) :- g2(X, Z), f2(Z, Y), \+ source(Y))).
own_clause((two_steps(X, Y) :- once_each(( e2(X, Y), \+ e3(Y, _, _) )))).
own_clause((tensor_atom(key(K), [1], [init(zeros)]) :- e1(K))).
own_clause((keys :- tensor(key, [k, 0]))).

module_of(Directives, Parts, Module) :-
    append([ [ (:- style_check([-no_effect, -singleton, -discontiguous, -var_branches])) ],
             Directives
           | Parts
           ], Clauses),
    with_output_to(string(Text), forall(member(Clause, Clauses), portray_clause(Clause))),
    program(Text, Module).

end_world(world(_, _, _, _, _, File)) :-
    abolish_all_tables,
    delete_file(File).

random_change(World) :-
    random_member(Kinds,
                  [ [assertz], [assertz, asserta], [retract], [retract, erase], [weight],
                    [retractall, add_facts, remove_facts, load_facts, rule], [thread, assertz],
                    [assertz, retract, weight, abolish, reload, unload, forget]
                  ]),
    random_member(Kind, Kinds),
    % Prolog itself does not undo these with a transaction, or lets it hide them.
    (   current_transaction(_), memberchk(Kind, [abolish, reload, unload, thread])
    ->  true
    ;   once(change(Kind, World))
    ).

dynamic_fact(world(_, _, Size, _, _, _), Fact) :-
    repeat,
    random_fact(Size, Fact),
    Fact \= e4(_, _, _, _),
    !.

present_fact(World, Fact) :-
    World = world(_, Theirs, _, _, _, _),
    dynamic_fact(World, Like),
    functor(Like, Name, Arity),
    functor(Any, Name, Arity),
    findall(Any, Theirs:Any, All),
    (   random_member(Fact, All) -> true ; Fact = Like ).

% f2/2 is a set, since it may be stored.
add(How, World, Fact) :-
    World = world(Ours, Theirs, _, _, _, _),
    (   Fact \= f2(_, _) -> call(How, Ours:Fact)
    ;   Theirs:Fact -> true
    ;   add_facts(Ours:[Fact]), assertz(Theirs:Fact)
    ).

remove(How, World, Fact) :-
    World = world(Ours, Theirs, _, _, _, _),
    (   Fact = f2(_, _)
    ->  findall(Fact, retract(Theirs:Fact), Facts),
        remove_facts(Ours:Facts)
    ;   ignore(call(How, Ours:Fact))
    ).

erase_clause(Fact) :-
    clause(Fact, true, Reference),
    erase(Reference).

as_list(Action, Module:Fact) :-
    call(Action, Module:[Fact, Fact]).

change(How, World) :-
    memberchk(How-Call, [assertz-assertz, asserta-asserta, add_facts-as_list(add_facts)]),
    dynamic_fact(World, Fact),
    add(Call, World, Fact).
change(How, World) :-
    memberchk(How-Call, [retract-retract, erase-erase_clause, remove_facts-as_list(remove_facts)]),
    present_fact(World, Fact),
    remove(Call, World, Fact).
change(retractall, World) :-
    present_fact(World, Fact),
    Fact =.. [Name|Arguments],
    maplist([Value, Open]>>( maybe -> Open = Value ; true ), Arguments, Pattern),
    Some =.. [Name|Pattern],
    remove(retractall, World, Some).
change(thread, World) :-
    random_member(Kind, [assertz, retract]),
    random_between(1, 1000000, Seed),
    Change = ( set_random(seed(Seed)), change(Kind, World) ),
    random_member(Goal, [Change, transaction(Change), snapshot(Change)]),
    thread_create(Goal, Thread),
    thread_join(Thread).
change(abolish, world(Ours, _, _, _, _, _)) :-
    random_member(Indicator, [e1/1, e2/2]),
    abolish(Ours:Indicator),
    dynamic(Ours:Indicator).
change(load_facts, World) :-
    load_pairs(World, []).
change(reload, world(Ours, _, Size, _, _, File)) :-
    findall(Fact, ( between(1, 40, _), random_fact(Size, Fact), Fact = e4(_, _, _, _) ), Facts),
    setup_call_cleanup(open(File, write, Out),
                       forall(member(Fact, [e4(1, 1, 1, 1)|Facts]), portray_clause(Out, Fact)),
                       close(Out)),
    load_files(Ours:File, []).
change(unload, World) :-
    World = world(Ours, _, _, _, _, File),
    unload_file(File),
    (   maybe -> change(reload, World) ; dynamic(Ours:e4/4) ).
change(forget, _) :-
    random_member(Goal, [abolish_all_tables, abolish_matrix_tables, garbage_collect_atoms]),
    call(Goal).
change(rule, world(Ours, Theirs, _, _, Rules, _)) :-
    random_member(Rule, Rules),
    (   variant_clause(Ours, Rule, Own), variant_clause(Theirs, Rule, Other)
    ->  maplist(erase, [Own, Other])
    ;   assertz(Ours:Rule),
        assertz(Theirs:Rule)
    ).
change(weight, world(Ours, Theirs, Size, _, _, _)) :-
    findall(Known-Weight, Theirs:weight(Known, Weight), Pairs),
    (   maybe(0.4), random_member(Fact-Weight, Pairs)
    ->  (   maybe
        ->  once(retract(Ours:(Weight::Fact))),
            once(retract(Theirs:weight(Fact, Weight)))
        ;   retractall(Ours:Fact),
            retractall(Theirs:weight(Fact, _))
        )
    ;   maplist(random_constant(Size), [X, Y]),
        random_member(Weight, [0.25, 0.5, 2.0]),
        Ours:weigh(Weight, g2(X, Y)),
        assertz(Theirs:weight(g2(X, Y), Weight))
    ).

variant_clause(Module, (Head :- Body), Reference) :-
    functor(Head, Name, Arity),
    functor(Other, Name, Arity),
    clause(Module:Other, OtherBody, Reference),
    (Other :- OtherBody) =@= (Head :- Body),
    !.

load_pairs(world(Ours, Theirs, _, _, _, _), Options) :-
    findall(f2(X, Y), ( between(0, 3, X), between(0, 3, Y), maybe(0.2), \+ Theirs:f2(X, Y) ),
            Facts),
    with_output_to(string(Text), forall(member(f2(X, Y), Facts), format('~d\t~d~n', [X, Y]))),
    scratch_file(tsv, Text, File),
    load_facts(Ours:File, [as(f2/2), types([integer, integer])|Options]),
    delete_file(File),
    forall(member(Fact, Facts), assertz(Theirs:Fact)).
