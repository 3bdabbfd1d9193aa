/* The option tables as a JSON Schema for editors, and as the key reference of the manual. Both are made from
 * the tables that the loaders use, so neither can drift. */
#pragma once

#include <jansson.h>
#include <stdio.h>

json_t *schema_of_scenario(void);
json_t *schema_of_sweep(void);
/* Subsections for a man page. */
void schema_write_manual(FILE *file);
