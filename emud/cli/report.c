/* emud report DIR */
#include "emud/report/report.h"
#include "emud/cli/cli.h"

int command_report(int argc, char **argv)
{
    static const struct option no_options[] = {{0}};
    if (cli_next_option(argc, argv, no_options, NULL) != CLI_END)
        return EXIT_INPUT;
    const char *path = cli_operand(argc, argv, "a result folder");
    if (!path)
        return EXIT_INPUT;

    struct error error;
    struct folder folder;
    if (!folder_open(&folder, path, &error))
        return cli_fail(&error, EXIT_INPUT);
    json_t *summary = report_load_summary(&folder, &error);
    enum exit_status status = summary ? report_write(&folder, summary, &error) : EXIT_INPUT;
    if (status == EXIT_FINE)
        fprintf(stderr, "wrote %s/report.html\n", folder.path);
    json_decref(summary);
    folder_close(&folder);
    return status == EXIT_FINE ? EXIT_FINE : cli_fail(&error, status);
}
