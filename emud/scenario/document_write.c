#include "emud/scenario/document.h"

#include "base/memory.h"
#include "base/memory_file.h"

#include <strings.h>
#include <yaml.h>

static bool scalar_event(yaml_event_t *event, const char *text, bool quoted)
{
    return yaml_scalar_event_initialize(event, NULL, NULL, (const yaml_char_t *)text, -1, true, true,
                                        quoted ? YAML_SINGLE_QUOTED_SCALAR_STYLE : YAML_ANY_SCALAR_STYLE);
}

bool document_can_hold(const char *text)
{
    yaml_event_t event;
    if (!scalar_event(&event, text, false))
        return false;
    yaml_event_delete(&event);
    return true;
}

static bool emit_text(yaml_emitter_t *emitter, const char *text, bool is_null)
{
    yaml_event_t event;
    bool looks_null = !*text || !strcmp(text, "~") || !strcasecmp(text, "null");
    return scalar_event(&event, text, looks_null && !is_null) && yaml_emitter_emit(emitter, &event);
}

static bool holds_only_text(const struct value *list)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].kind != VALUE_TEXT)
            return false;
    return true;
}

static bool emit_value(yaml_emitter_t *emitter, const struct value *value, bool one_line)
{
    if (value->kind == VALUE_TEXT)
        return emit_text(emitter, value->text, value->is_null);
    yaml_event_t event;
    bool is_map = value->kind == VALUE_MAP;
    if (is_map)
        yaml_mapping_start_event_initialize(&event, NULL, NULL, true,
                                            one_line ? YAML_FLOW_MAPPING_STYLE : YAML_BLOCK_MAPPING_STYLE);
    else
        yaml_sequence_start_event_initialize(&event, NULL, NULL, true,
                                             one_line || holds_only_text(value) ? YAML_FLOW_SEQUENCE_STYLE
                                                                                : YAML_BLOCK_SEQUENCE_STYLE);
    if (!yaml_emitter_emit(emitter, &event))
        return false;
    for (size_t i = 0; i < value->count; i++)
        if ((is_map && !emit_text(emitter, value->items[i].key, false)) ||
            !emit_value(emitter, &value->items[i], one_line))
            return false;
    if (is_map)
        yaml_mapping_end_event_initialize(&event);
    else
        yaml_sequence_end_event_initialize(&event);
    return yaml_emitter_emit(emitter, &event);
}

static bool emit(const struct value *document, FILE *file, bool one_line)
{
    yaml_emitter_t emitter;
    yaml_event_t event;
    if (!yaml_emitter_initialize(&emitter))
        return false;
    yaml_emitter_set_output_file(&emitter, file);
    yaml_emitter_set_unicode(&emitter, true);
    yaml_emitter_set_width(&emitter, -1);
    bool written = yaml_stream_start_event_initialize(&event, YAML_UTF8_ENCODING) &&
                   yaml_emitter_emit(&emitter, &event) &&
                   yaml_document_start_event_initialize(&event, NULL, NULL, NULL, true) &&
                   yaml_emitter_emit(&emitter, &event) && emit_value(&emitter, document, one_line) &&
                   yaml_document_end_event_initialize(&event, true) && yaml_emitter_emit(&emitter, &event) &&
                   yaml_emitter_flush(&emitter);
    yaml_emitter_delete(&emitter);
    return written;
}

bool document_write(const struct value *document, FILE *file)
{
    return emit(document, file, false);
}

char *document_line(const struct value *value)
{
    if (value->kind == VALUE_TEXT)
        return xstrdup(value->text);
    struct memory_file line;
    emit(value, memory_file_open(&line), true);
    memory_file_close(&line);
    if (line.size)
        line.text[line.size - 1] = '\0';
    return line.text;
}
