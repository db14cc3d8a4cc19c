:- module(tprism_probf,
          [ probf/1,
            probf/2,
            explanation/3,
            print_explanation/1
          ]).

/** <module> Explanation graphs as terms
*/

:- use_module(library(apply), [include/3, maplist/2, maplist/3, partition/4]).
:- use_module(library(assoc), [get_assoc/3, list_to_assoc/2]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(pairs), [pairs_keys/2, pairs_keys_values/3, pairs_values/2]).
:- use_module(graph).
:- use_module(search).

:- meta_predicate
    probf(:),
    probf(:, -).

%!  other_language(+Goal, -Explain, -Print) is semidet.
%
%   A hook, so that one probf/2 serves a module that loads both libraries.

:- multifile other_language/3.

%!  probf(:Goal) is semidet.
%
%   Prints the explanation graph of all Goal's answers. Fails if there are none.

probf(Goal) :-
    probf(Goal, Graph),
    (   other_language(Goal, _, Print) -> call(Print, Graph) ; print_explanation(Graph) ).

%!  probf(:Goal, -Graph) is semidet.
%
%   Graph is a list of `node(Goal, Paths)`, answers first. Paths has a `path(Subgoals, Words)`
%   for each term of the goal's sum. A subgoal whose axes are renamed is `subgoal(Goal, Indices)`.
%   Under library(tprism/prism), a goal with no tensors has PRISM's `path(Subgoals, Switches)`.

probf(Goal, Graph) :-
    other_language(Goal, Explain, _),
    !,
    call(Explain, Goal, Graph).
probf(Module:Goal, Graph) :-
    with_answers(Module:Goal, true, Answers, explanation(Answers, Found)),
    Found \== [],
    Graph = Found.

%!  explanation(+Answers, -Graph, +Search) is det.
%
%   The graph of probf/2, from a search that kept its log.

explanation(Answers, Graph, Search) :-
    pairs_values(Answers, Roots),
    setup_call_cleanup(trie_new(Seen),
                       ( append(Roots, Tail, Queue),
                         reachable(Queue-Tail, Search, Seen, Equations),
                         named_nodes(Equations, Search, Nodes),
                         % A goal that is called in two modes has a node for each.
                         include(is_new(Seen), Nodes, Graph)
                       ),
                       trie_destroy(Seen)).

is_new(Seen, Term) :-
    trie_insert(Seen, Term, true).

reachable(Queue-_, _, _, []) :-
    var(Queue),
    !.
reachable([Node|Queue]-Tail, Search, Seen, Equations) :-
    (   is_new(Seen, Node)
    ->  logged_terms(Search, Node, Terms),
        findall(Read, ( member(Items, Terms), member(Item, Items), reads(Item, Read) ), Tail, End),
        Equations = [Node-Terms|More]
    ;   End = Tail,
        Equations = More
    ),
    reachable(Queue-End, Search, Seen, More).

reads(subgoal(Node), Node).
reads(subgoal(Node, _), Node).

named_nodes(Equations, Search, Nodes) :-
    pairs_keys(Equations, Numbers),
    maplist(node_goal(Search), Numbers, Goals),
    pairs_keys_values(Pairs, Numbers, Goals),
    list_to_assoc(Pairs, GoalOf),
    maplist(named_node(GoalOf), Equations, Nodes).

named_node(GoalOf, Node-Terms, node(Goal, Paths)) :-
    get_assoc(Node, GoalOf, Goal),
    maplist(path(GoalOf), Terms, Paths).

path(GoalOf, Items, path(Subgoals, Words)) :-
    partition(is_subgoal, Items, Reads, Others),
    maplist(named_subgoal(GoalOf), Reads, Subgoals),
    maplist(plain_word, Others, Words).

is_subgoal(Item) :-
    reads(Item, _).

named_subgoal(GoalOf, Item, Subgoal) :-
    reads(Item, Node),
    get_assoc(Node, GoalOf, Goal),
    (   Item = subgoal(_, Indices) -> Subgoal = subgoal(Goal, Indices) ; Subgoal = Goal ).

plain_word(Item, Word) :-
    (   Item = tensor(_:Atom, Indices) -> Word = tensor(Atom, Indices) ; Word = Item ).

%!  print_explanation(+Graph) is det.

print_explanation(Graph) :-
    forall(member(node(Goal, [First|Others]), Graph),
           ( print_joined([Goal]),
             print_path('<=>', First),
             maplist(print_path('  v'), Others),
             nl
           )).

print_path(Lead, path(Subgoals, Words)) :-
    format('~n  ~w ', [Lead]),
    append(Subgoals, Words, Factors),
    print_joined(Factors).

print_joined([]) :-
    write(true).
print_joined([First|Others]) :-
    print_factor('', First),
    maplist(print_factor(' & '), Others).

print_factor(Separator, Term) :-
    \+ \+ ( numbervars(Term, 0, _, [singletons(true)]),
            format('~w~W', [Separator, Term, [quoted(true), numbervars(true)]])
          ).
