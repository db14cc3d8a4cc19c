:- module(test_files, []).

:- use_module(library(plunit)).
:- use_module(library(readutil)).
:- use_module(library(zlib)).
:- use_module(library(tprism)).
:- use_module(support).

loaded(Extension, Bytes, Options, Facts) :-
    scratch_file(Extension, Bytes, File),
    program("", M),
    load_facts(M:File, Options),
    findall(Fact, ( current_predicate(_, M:Fact), predicate_property(M:Fact, dynamic), M:Fact ),
            Found),
    msort(Found, Facts).

gzipped(Bytes, Packed) :-
    scratch_file(gz, File),
    setup_call_cleanup(gzopen(File, write, Out, [type(binary)]), maplist(put_byte(Out), Bytes),
                       close(Out)),
    read_file_to_codes(File, Packed, [type(binary)]).

utf16(Order, Mark, Bytes) :-
    findall(Byte, ( member(Code, `007\tcaf\xe9\\r\nnan\tx\r\n`),
                    ( Order == little -> member(Byte, [Code, 0]) ; member(Byte, [0, Code]) ) ),
                    Text),
    append(Mark, Text, Bytes).

same_table(tsv, `007\tcaf\xc3\\xa9\\nnan\tx\n`).
same_table(tsv, `\xef\\xbb\\xbf\007\tcaf\xc3\\xa9\\r\nnan\tx`).
same_table(tsv, `007\tcaf\xe9\\rnan\tx\r`).
same_table(tsv, `# A graph\n#\n# From\tTo\n\n007\tcaf\xe9\\t\n\t\n\nnan\tx\t\n\n`).
same_table(csv, `007, caf\xe9\\n"nan","x"\n`).
same_table(csv, `sep=;\n007;caf\xe9\;\nnan;x;\n`).
same_table(txt, `  007   caf\xe9\ \n  nan   x\n`).
same_table(tsv, Bytes) :-
    member(Order-Mark, [little-[0xFF, 0xFE], big-[0xFE, 0xFF], little-[]]),
    utf16(Order, Mark, Bytes).
same_table(gz, Bytes) :-
    gzipped(`007\tcaf\xe9\\nnan\tx\n`, Bytes).

table_case(`"a,b","say ""x""\nnow"\n`, [as(e/2)], [e('a,b', 'say "x"\nnow')]).
table_case(`"Weird Al" Y\t"b\nc\td"\n`, [as(e/2)], [e('"Weird Al" Y', '"b'), e(c, 'd"')]).
table_case(`"a"\tb\n`, [as(e/2), quotes(false)], [e('"a"', b)]).
table_case(`a b, c\n`, [as(e/1)], [e('a b, c')]).
table_case(`a\t\tc\n`, [as(e/3)], [e(a, '', c)]).
table_case(`#tag\tb\n`, [as(e/2)], [e('#tag', b)]).
table_case(`a|b\n`, [as(e/2), separator('|')], [e(a, b)]).
table_case(`Title\nx\ty\na\tb\n`, [as(e/2), skip(1), header(true)], [e(a, b)]).
table_case(`a;007;-1,5\n`, [as(e/3), types([atom, integer, number])], [e(a, 7, -1.5)]).
table_case(`a\tp\t1\nb\tq\t2e3\n`, [relation_column(2), types([atom, number])],
           [p(a, 1), q(b, 2000.0)]).
table_case(`# A graph\n# From\tTo\n1\t2\n`, [as(e/2), header(true)], [e('1', '2')]).
table_case(`<a> <p> "x\\n\\u00e9"@fr .\n_:b <p> <c> . # note\n`, [as(e/3)],
           [e('_:b', p, c), e(a, p, 'x\n\u00e9@fr')]).
table_case(``, [as(e/2)], []).

bad_table(`a\tb\nc\n`, [as(e/2)], syntax_error(row), ['tsv:2', 'skip(']).
bad_table(`a,b\n"c,d\ne,f\n`, [as(e/2)], syntax_error(row), ['tsv:2', quote]).
bad_table(`from\tto\n1\t2\n3\t4\n`, [as(e/2)], syntax_error(row), ['tsv:1', 'header(']).
bad_table(`a\t1\nb\t1.5\n`, [as(e/2), types([atom, integer])], type_error(integer, '1.5'),
          ['tsv:2']).
bad_table(`a\t0x1F\n`, [as(e/2), types([atom, number])], type_error(number, _), ['tsv:1']).
bad_table(`a\tb\n`, [as(e/2), types([atom])], syntax_error(row), [types]).
bad_table(`\xc3\\xa9\\tb\nc\t\xff\\n`, [as(e/2)], syntax_error(text), ['line 2']).
bad_table(`\xff\\tb\nc\t\xc3\\xa9\\n`, [as(e/2)], syntax_error(text), ['line 1']).
bad_table(`e\ta\tb\n:-\tc\td\n`, [relation_column(1)], permission_error(_, _, _), []).
bad_table(`a\tb\n`, [relation_column(3)], syntax_error(row), ['column 3']).
bad_table(`a\tb\n`, [], domain_error(_, _), ['as(']).
bad_table(`a\tb\n`, [as(e/2), fast(true)], domain_error(_, fast(true)), []).
bad_table(`Title\t\nx\ty\na\tb\n`, [as(e/2), header(true)], syntax_error(row), ['skip(']).
bad_table(`<a> <p> <b> .\n<a> <p> "b .\n`, [as(e/3)], syntax_error(row), ['tsv:2']).
bad_table(`PK\x03\\x04\rest`, [as(e/2)], _, [zip]).
bad_table([0x1f, 0x8b, 8, 0, 1], [as(e/2)], _, [gzip]).

npy(Description, Order, Shape, Data, Bytes) :-
    format(codes(Header), '{\'descr\': \'~w\', \'fortran_order\': ~w, \'shape\': ~w, }~n',
           [Description, Order, Shape]),
    length(Header, Length),
    append([[0x93|`NUMPY`], [1, 0, Length, 0], Header, Data], Bytes).

array(Bytes, Value) :-
    member(Description/Order/Data/Value,
           [ '|u1'/'False'/[1,2,3,255]/[[1,2],[3,255]],
             '|i1'/'True'/[1,2,3,255]/[[1,3],[2,-1]],
             '|b1'/'False'/[1,0,0,1]/[[1,0],[0,1]],
             '>i2'/'False'/[0,1,1,0,255,254,0,0]/[[1,256],[-2,0]],
             '<f2'/'False'/[0,60,0,192,0,56,0,0]/[[1,-2],[0.5,0]],
             '<f4'/'False'/[0,0,128,63,0,0,0,192,0,0,0,63,0,0,0,0]/[[1,-2],[0.5,0]]
           ]),
    npy(Description, Order, '(2, 2)', Data, Bytes).
array(Bytes, [[1,2],[3,4]]) :-
    Idx = [0,0,8,3, 0,0,0,2, 0,0,0,1, 0,0,0,2, 1,2,3,4],
    (   Bytes = Idx ; gzipped(Idx, Bytes) ).
array(Bytes, [[1,-2],[0.5,0]]) :-
    Header = `{"__metadata__":null,"x":{"dtype":"BF16","shape":[2,2],"data_offsets":[0,8]}}`,
    length(Header, Length),
    append([[Length,0,0,0,0,0,0,0], Header, [128,63,0,192,0,63,0,0]], Bytes).

bad_array(`1,2\n3,4\n`, ['.npy']).
bad_array([0,0,8,2,0,0], [header]).
bad_array(Bytes, Parts) :-
    member(Description/Shape/Parts,
           [ '<f4'/'(2, 2)'/['16 bytes'], '<c8'/'(2, 2)'/[c8], '|u1'/'(1, 3)'/['[1,3]'],
             '<f4'/'(1000000000000, 2)'/[claims], '<f4'/'(2, -2)'/[header]
           ]),
    npy(Description, 'False', Shape, [1,2,3,4], Bytes).
bad_array(Bytes, ['after 3 of 4']) :-
    gzipped([0,0,8,2, 0,0,0,2, 0,0,0,2, 1,2,3], Bytes).

awkward(['=1+1', '\'=1', '-x', '@a', ' pad ', '', '#c', 'a;b', 'a,b', 'a\tb', 'say "x"',
         'two\nlines',
         'caf\u00e9', '007', '\'', 'sep=;']).

:- begin_tests(files).

test(saved_facts_load_again,
     forall(( member(Extension-Options, [tsv-[as(e/2)], csv-[as(e/2)], 'csv.gz'-[as(e/2)], pl-[]]),
              awkward(Atoms),
              member(First, Atoms)
            ))) :-
    findall(e(A, B), ( member(A, [First, last]), member(B, [First, z]) ), Facts),
    clauses_module(Facts, From),
    scratch_file(Extension, File),
    save_facts(From:e(_, _), File),
    program("", To),
    load_facts(To:File, Options),
    findall(e(A, B), To:e(A, B), Facts).

test(souffle_facts_keep_their_text) :-
    loaded(facts, `"a"\t b \n`, [as(e/2)], [e('"a"', ' b ')]),
    loaded(facts, `"a"\t b \n`, [as(e/2), quotes(true)], [e(a, b)]).

test(weights_loaded_twice_are_reported) :-
    scratch_file(tsv, `a\t0.5\n`, File),
    program("", M),
    warnings(forall(between(1, 2, _), load_facts(M:File, [as(e/1), types([atom, weight])])), [_]).

test(a_formula_stays_text_in_tsv) :-
    scratch_file(tsv, File),
    clauses_module([e('=1+1', b)], M),
    save_facts(M:e(_, _), File),
    read_file_to_string(File, "\"'=1+1\"\tb\n", []).

test(a_formula_stays_text) :-
    scratch_file(csv, File),
    save_facts(( member(X-Y, ['=1+1'-(-2), f(a)-0.5]), atom(a), ground(X-Y) ), File),
    read_file_to_string(File, "\"'=1+1\",-2\nf(a),0.5\n", []).

test(a_failed_save_keeps_the_old_file) :-
    scratch_file(tsv, `old\n`, File),
    raises(save_facts(( member(X, [a, 'b\rc']), atom(X) ), File), domain_error(_, _), ['.pl']),
    read_file_to_string(File, "old\n", []).

test(a_prolog_file_is_only_data) :-
    scratch_file(pl, `e(a).\n:- halt.\n`, File),
    program("", M),
    raises(load_facts(M:File, []), type_error(fact, _), ['pl:2']).

test(forms_of_one_table, forall(same_table(Extension, Bytes))) :-
    loaded(Extension, Bytes, [as(e/2)], [e('007', 'caf\u00e9'), e(nan, x)]).

test(table, [forall(table_case(Bytes, Options, Expected)), Facts == Expected]) :-
    loaded(tsv, Bytes, Options, Facts).

test(a_failed_load_adds_nothing, forall(bad_table(Bytes, Options, Formal, Parts))) :-
    scratch_file(tsv, Bytes, File),
    program("", M),
    raises(load_facts(M:File, Options), Formal, Parts),
    \+ current_predicate(M:e/2).

test(repeated_rows_are_kept_and_reported) :-
    warnings(loaded(tsv, `a\tb\nc\td\na\tb\n`, [as(e/2)], [_, _, _]), [Warning]),
    once(sub_string(Warning, _, _, _, "line 3")).

test(a_static_predicate_is_left_alone) :-
    scratch_file(tsv, `a\tb\n`, File),
    program("e(x, y).", M),
    raises(load_facts(M:File, [as(e/2)]), permission_error(_, _, _), []).

test(array, forall(array(Bytes, Expected))) :-
    scratch_file(data, Bytes, File),
    program("tensor_atom(m, [2,2]).  tensor_atom(row(_), [2]).", M),
    set_tensor(M:m, file(File)),
    get_tensor(M:m, Found),
    near(Found, Expected),
    set_tensor(M:row(_), file(File), [scale(2)]),
    get_tensor(M:row(1), Doubled),
    Expected = [_, [A, B]],
    near(Doubled, [2 * A, 2 * B]).

test(a_bad_array_changes_nothing, forall(bad_array(Bytes, Parts))) :-
    scratch_file(data, Bytes, File),
    program("tensor_atom(row(_), [2]).  :- set_tensor(row(_), [[5,6]]).", M),
    raises(set_tensor(M:row(_), file(File)), domain_error(_, _), [File|Parts]),
    get_tensor(M:row, [[5.0, 6.0]]).

:- end_tests(files).
