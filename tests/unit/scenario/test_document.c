#include "base/memory_file.h"
#include "emud/scenario/document.h"
#include "emud/scenario/override.h"
#include "tests/support/unit.h"

#include <stdlib.h>
#include <string.h>

static struct error error;

static bool parse(const char *text, struct value *document)
{
    return document_parse(text, strlen(text), (struct place){"f", 1, 1}, document, &error);
}

static void assert_reads_as(struct value *document, const char *expected)
{
    document_drop_nulls(document);
    char *line = document_line(document);
    assert_string_equal(line, expected);
    free(line);
    value_free(document);
}

static void assert_refused(const char *text, const char *message)
{
    struct value document;
    assert_false(parse(text, &document));
    if (!strstr(error.text, message))
        fail_msg("%s", error.text);
}

static bool set(struct value *document, const char *assignment)
{
    struct value override = {0};
    bool done = override_parse(assignment, "set", &override, &error) &&
                override_apply(document, override.key, override.key_place, &override, &error);
    value_free(&override);
    return done;
}

static void assert_set(const char *text, const char *assignment, const char *expected)
{
    struct value document;
    assert_true(parse(text, &document));
    assert_true(set(&document, assignment));
    assert_reads_as(&document, expected);
}

TEST(own_keys_win_over_merged_ones_and_earlier_over_later)
{
    struct value document;
    assert_true(parse("[&a {x: 1, y: 1, w: 1}, &b {y: 2, z: 2}, {<<: [*a, *b], x: 3, w: null}]", &document));
    assert_reads_as(&document, "[{x: 1, y: 1, w: 1}, {y: 2, z: 2}, {x: 3, y: 1, z: 2}]");
}

TEST(what_yaml_would_misread_is_refused)
{
    assert_refused("a: 1\nb: 2\na: 3", "f:3:1: the key \"a\" is given twice; first on line 1");
    assert_refused("run: ! ping gs", "f:1:6: YAML reads \"!\" as a tag");
    assert_refused("a: 1\n---\nb: 2", "f:3:1: a second YAML document");
    assert_refused("a:\n\tb: 1", "f:2:1: not valid YAML: indent with spaces");
    assert_refused("a: 1\nb:\u00a02\nc: 3", "no-break space");
    assert_refused("a: [1, 2\nb: 3", "starts on line 1");
    assert_refused("a: \"x\\0y\"", "NUL");
    assert_refused("a: 1\nb: \x01", "f:2:4:");
    assert_refused("a: &a [*a]", "*a refers to no anchor");
    assert_refused("{[a]: 1}", "a key must be a word");
    assert_refused("{<<: 5}", "<< takes a map");
}

TEST(depth_is_limited_also_through_aliases)
{
    char deep[10001] = {0};
    memset(deep, '[', sizeof deep - 1);
    assert_refused(deep, "nested too deeply");
    struct memory_file chain;
    fputs("- &a0 x\n", memory_file_open(&chain));
    for (int i = 1; i < 40; i++)
        fprintf(chain.file, "- &a%d [*a%d]\n", i, i - 1);
    assert_refused(memory_file_close(&chain), "nested too deeply");
    free(chain.text);
}

TEST(written_text_reads_back_the_same)
{
    static const char *const texts[] = {"",     "null", "~",       "! ping", "a: b", "#x",    "[1]",
                                        "a\nb", " x ",  "'\"\\\t", "*x",     "a, b", "é \x7f"};
    struct value list = {.kind = VALUE_LIST}, back;
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        value_add(&list, NULL, value_of_text(texts[i], list.place));
    struct memory_file written;
    assert_true(document_write(&list, memory_file_open(&written)));
    assert_true(parse(memory_file_close(&written), &back));
    assert_int_equal(back.count, list.count);
    for (size_t i = 0; i < list.count; i++) {
        assert_string_equal(back.items[i].text, texts[i]);
        assert_false(back.items[i].is_null);
    }
    free(written.text);
    value_free(&list);
    value_free(&back);
}

TEST(overrides_follow_dotted_paths)
{
    assert_set("{a: 1}", "radio.range=5m", "{a: 1, radio: {range: 5m}}");
    assert_set("{a: 1, b: 2}", "a=null", "{b: 2}");
    assert_set("{a: 1}", "a={b: [1, 2]}", "{a: {b: [1, 2]}}");
    assert_set("{a: 1}", "a=x=y", "{a: x=y}");
    assert_set("{routing: hwmp}", "routing.metric=crp", "{routing: {protocol: hwmp, metric: crp}}");
    assert_set("{nodes: [{name: a}, b]}", "nodes.b.count=2", "{nodes: [{name: a}, {name: b, count: 2}]}");
    assert_set("{l: [{x: 1}, {x: 2}]}", "l.1.x=3", "{l: [{x: 1}, {x: 3}]}");
    assert_set("{l: [{x: 1}, {x: 2}]}", "l.*.x=3", "{l: [{x: 3}, {x: 3}]}");
    assert_set("{l: {x: 1}}", "l.0.x=3", "{l: [{x: 3}]}");
    assert_set("{a: &m {x: 1}, b: *m}", "a.x=2", "{a: {x: 2}, b: {x: 1}}");
}

TEST(wrong_paths_are_explained)
{
    struct value document;
    assert_true(parse("{seed: 1, nodes: [{name: drone}]}", &document));
    assert_false(set(&document, "nodes.dron.count=1"));
    assert_non_null(strstr(error.text, "did you mean \"drone\"?"));
    assert_false(set(&document, "nodes.1.count=1"));
    assert_false(set(&document, "seed.x=1"));
    assert_false(set(&document, "a..b=1"));
    assert_false(set(&document, "seed"));
    assert_reads_as(&document, "{seed: 1, nodes: [{name: drone}]}");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(own_keys_win_over_merged_ones_and_earlier_over_later),
        cmocka_unit_test(what_yaml_would_misread_is_refused),
        cmocka_unit_test(depth_is_limited_also_through_aliases),
        cmocka_unit_test(written_text_reads_back_the_same),
        cmocka_unit_test(overrides_follow_dotted_paths),
        cmocka_unit_test(wrong_paths_are_explained),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
