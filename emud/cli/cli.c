#include "emud/cli/cli.h"

#include "base/memory.h"
#include "base/suggest.h"

#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

int cli_fail(const struct error *error, enum exit_status status)
{
    fprintf(stderr, "emud: %s\n", error->text);
    return status;
}

int cli_usage_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("emud: ", stderr);
    vfprintf(stderr, format, arguments);
    fputs("\nTry \"emud --help\".\n", stderr);
    va_end(arguments);
    return EXIT_INPUT;
}

void cli_survive_failed_writes(void)
{
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

static void explain_bad_option(const char *typed, const struct option *options)
{
    char *name = xstrdup(typed + strspn(typed, "-"));
    name[strcspn(name, "=")] = '\0';
    struct suggestion suggestion = {.word = name};
    for (const struct option *option = options; option->name; option++)
        suggestion_offer(&suggestion, option->name);
    if (suggestion.nearest && !strcmp(suggestion.nearest, name))
        cli_usage_error("--%s takes no value", name);
    else
        cli_usage_error("unknown option \"%s\"%s", typed, suggestion_text(&suggestion));
    free(name);
}

int cli_next_option(int argc, char **argv, const struct option *options, struct overrides *overrides)
{
    for (;;) {
        int before = optind;
        int option = getopt_long(argc, argv, ":", options, NULL);
        switch (option) {
        case CLI_SET:
            *APPEND(overrides->items, overrides->count) = xstrdup(optarg);
            break;
        case CLI_SEED:
            *APPEND(overrides->items, overrides->count) = xasprintf("seed=%s", optarg);
            break;
        case ':':
            cli_usage_error("%s needs a value", argv[optind - 1]);
            return CLI_BAD;
        case CLI_BAD:
            if (optind > before && strncmp(argv[optind - 1], "--", 2) == 0)
                explain_bad_option(argv[optind - 1], options);
            else
                cli_usage_error("unknown option \"-%c\"; options start with two dashes", optopt);
            return CLI_BAD;
        default:
            return option;
        }
    }
}

const char *cli_operand(int argc, char **argv, const char *what)
{
    if (optind + 1 == argc)
        return argv[optind];
    if (optind >= argc)
        cli_usage_error("give %s", what);
    else
        cli_usage_error("unexpected argument \"%s\" after \"%s\"", argv[optind + 1], argv[optind]);
    return NULL;
}

struct scenario *cli_load_scenario(const char *path, const struct overrides *overrides)
{
    struct error error;
    struct scenario *scenario =
        scenario_load(path, (const char *const *)overrides->items, overrides->count, &error);
    if (!scenario)
        cli_fail(&error, EXIT_INPUT);
    return scenario;
}

void overrides_free(struct overrides *overrides)
{
    for (size_t i = 0; i < overrides->count; i++)
        free(overrides->items[i]);
    free(overrides->items);
    *overrides = (struct overrides){0};
}
