#include "base/escape.h"

#include "base/memory.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define REPLACEMENT "\xef\xbf\xbd"

/* The length of the character at `text`, or 0 if it is not one. U+FFFE and U+FFFF are barred by XML. */
static size_t character_size(const unsigned char *text)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    if (text[0] < 0x80)
        return 1;
    if (text[0] < 0xc0 || text[0] >= 0xf8)
        return 0;
    size_t size = text[0] >= 0xf0 ? 4 : text[0] >= 0xe0 ? 3 : 2;
    uint32_t code = text[0] & (0x7fU >> size);
    for (size_t i = 1; i < size; i++) {
        if ((text[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3f);
    }
    bool barred = (code >= 0xd800 && code <= 0xdfff) || code == 0xfffe || code == 0xffff;
    return code >= least[size] && code <= 0x10ffff && !barred ? size : 0;
}

char *escape_utf8(const char *text)
{
    char *clean = xcalloc(strlen(text) + 1, strlen(REPLACEMENT)), *at = clean;
    while (*text) {
        size_t size = character_size((const unsigned char *)text);
        at = size ? mempcpy(at, text, size) : stpcpy(at, REPLACEMENT);
        text += size ? size : 1;
    }
    return clean;
}

void escape_for_terminal(char *text)
{
    for (unsigned char *at = (unsigned char *)text; *at;) {
        size_t size = character_size(at);
        bool is_control = (*at < ' ' && *at != '\n' && *at != '\t') || *at == 0x7f ||
                          (size == 2 && *at == 0xc2 && at[1] < 0xa0);
        if (size && !is_control)
            at += size;
        else
            *at++ = '?';
    }
}

static bool is_signed_quantity(const char *text)
{
    if (!strchr("+-", text[0]) || !isdigit((unsigned char)text[1]))
        return false;
    char *unit;
    (void)strtod(text, &unit);
    while (isalpha((unsigned char)*unit) || *unit == '%')
        unit++;
    return !*unit;
}

static bool is_formula(const char *text)
{
    text += strspn(text, " ");
    return *text && strchr("=+-@\t\r\n", *text) && !is_signed_quantity(text);
}

char *escape_csv(const char *text)
{
    char *clean = escape_utf8(text), *field = xcalloc(strlen(clean) + 2, 2), *at = field;
    bool quoted = strpbrk(clean, ",;\"\t\r\n");
    if (quoted)
        *at++ = '"';
    if (is_formula(clean))
        *at++ = '\'';
    for (const char *from = clean; *from; from++) {
        if (*from == '"')
            *at++ = '"';
        *at++ = *from;
    }
    if (quoted)
        *at = '"';
    free(clean);
    return field;
}

void fput_csv(const char *text, FILE *file)
{
    char *field = escape_csv(text);
    fputs(field, file);
    free(field);
}

void fput_markup(const char *text, FILE *file)
{
    char *clean = escape_utf8(text);
    for (const char *at = clean; *at; at++) {
        if (strchr("<>&\"'\t\r\n", *at))
            fprintf(file, "&#%d;", *at);
        else if ((unsigned char)*at < ' ')
            fputs(REPLACEMENT, file);
        else
            fputc(*at, file);
    }
    free(clean);
}
