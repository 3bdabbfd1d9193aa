/* emud schema: the keys of our files, for editors and for the man page. */
#include "emud/schema/schema.h"
#include "emud/cli/cli.h"

int command_schema(int argc, char **argv)
{
    static const struct option options[] = {
        {"sweep", no_argument, NULL, 's'}, {"man", no_argument, NULL, 'm'}, {0}};
    int form = cli_next_option(argc, argv, options, NULL);
    if (form == CLI_BAD)
        return EXIT_INPUT;
    if (optind < argc)
        return cli_usage_error("unexpected argument \"%s\"", argv[optind]);
    if (form == 'm') {
        schema_write_manual(stdout);
        return EXIT_FINE;
    }
    json_t *schema = form == 's' ? schema_of_sweep() : schema_of_scenario();
    json_dumpf(schema, stdout, JSON_INDENT(1) | JSON_REAL_PRECISION(12));
    putchar('\n');
    json_decref(schema);
    return EXIT_FINE;
}
