/* Keeps a user's text as text in the files that we write. Bytes that are not UTF-8 become U+FFFD. */
#pragma once

#include <stdio.h>

/* The text as valid UTF-8, as JSON needs it. Free it. */
__attribute__((returns_nonnull)) char *escape_utf8(const char *text);
/* Puts "?" for the control characters by which quoted text could steer a terminal, and for bytes that are not
 * UTF-8, such as half a letter where a quote was cut. */
void escape_for_terminal(char *text);
/* One CSV field, quoted if need be. A field that a spreadsheet would run as a formula gets a leading
 * apostrophe; a signed quantity such as -87dBm stays as it is. Free it. */
__attribute__((returns_nonnull)) char *escape_csv(const char *text);

void fput_csv(const char *text, FILE *file);
/* For the content of an HTML, SVG or XML element, or of a quoted attribute. */
void fput_markup(const char *text, FILE *file);
