#include "emud/programs/programs.h"

#include "base/memory.h"
#include "emud/host/isolate.h"
#include "emud/host/ordinary.h"
#include "emud/host/system.h"
#include "emud/programs/daemons.h"
#include "emud/programs/hosts_file.h"

#include <stdlib.h>

struct program {
    struct job job;
    const struct programs *programs;
    const struct command *command; /* NULL for a daemon */
    const char *script;
    char *daemon_path;
    struct timer due;
};

struct programs {
    struct programs_setup setup;
    struct program **all;
    size_t count, prepared;
    struct hosts_file hosts;
    char *results_path; /* absolute */
};

/* The interfaces that a daemon routes on, with spaces between. Free it. */
static char *radios_variable(const struct scenario_node *node)
{
    char list[RADIOS_MAX * sizeof " radio0"] = "";
    for (unsigned radio = 0; radio < RADIOS_MAX; radio++)
        if (node->routed_radios >> radio & 1)
            snprintf(list + strlen(list), sizeof list - strlen(list), "%sradio%u", *list ? " " : "", radio);
    return xasprintf("EMUD_RADIOS=%s", list);
}

/* NAME=INTERFACE for each of the scenario's further radios. Free it. */
static char *further_radios_variable(const struct scenario *scenario)
{
    char *variable = xstrdup("EMUD_FURTHER_RADIOS=");
    const char *space = "";
    for (enum radio_index radio = 0; radio < scenario->radio_count; radio++) {
        if (!scenario_radio_is_further(scenario, radio))
            continue;
        char *longer = xasprintf("%s%s%s=radio%u", variable, space, scenario->radios[radio].name, radio);
        free(variable);
        variable = longer;
        space = " ";
    }
    return variable;
}

static char *interface_variable(const struct scenario *scenario, uint32_t node)
{
    const struct routing *routing = scenario->nodes[node].routing;
    if (routing->kind == ROUTING_BUILT_IN)
        return xstrdup("EMUD_IFACE=mesh0");
    if (routing_is_batman_adv(routing))
        return xstrdup("EMUD_IFACE=" BATMAN_DEVICE);
    return xasprintf("EMUD_IFACE=radio%u", scenario_first_radio(scenario, node));
}

/* Adds what a program in the node expects to the launch, and gives it to job_launch() or job_prepare(). */
static bool pass_launch(const struct programs *programs, struct job *job, struct launch launch,
                        bool (*take)(struct job *, struct launch, struct error *), struct error *error)
{
    const struct scenario *scenario = programs->setup.scenario;
    const struct scenario_node *node = &scenario->nodes[job->node];
    char *folder = xasprintf("%s/nodes/%s", programs->results_path, node->name);
    struct geo_point start =
        geo_from_local(geo_origin_or_usual(scenario->origin),
                       flight_at(scenario->world.nodes[job->node].flight, 0, NULL).position);
    char *variables[] = {
        xasprintf("EMUD_NODE=%s", node->name),
        xasprintf("EMUD_INDEX=%u", node_id_of(job->node)),
        xasprintf("EMUD_IP=%s", node_address_text(scenario, job->node, AF_INET).text),
        interface_variable(scenario, job->node),
        xasprintf("EMUD_IP6=%s",
                  scenario->system.ipv6 ? node_address_text(scenario, job->node, AF_INET6).text : ""),
        radios_variable(node),
        further_radios_variable(scenario),
        xasprintf("EMUD_LAT=%.7f", start.lat_deg),
        xasprintf("EMUD_LON=%.7f", start.lon_deg),
        xasprintf("EMUD_ALT=%.2f", start.alt_m),
        xasprintf("EMUD_SCENARIO_DIR=%s", scenario->directory),
        NULL,
    };
    launch.hostname = node->name;
    hosts_file_give(&programs->hosts, job->node, &launch);
    launch.folder = folder;
    launch.scenario_folder = scenario->directory;
    launch.shared_paths = scenario->system.shared_paths;
    launch.private_paths = scenario->system.private_paths;
    launch.shares_ipc = scenario->system.shares_ipc;
    launch.variables = (const char *const *)variables;
    bool taken = take(job, launch, error);
    for (char **variable = variables; *variable; variable++)
        free(*variable);
    free(folder);
    return taken;
}

bool programs_launch(const struct programs *programs, struct job *job, struct launch launch,
                     struct error *error)
{
    return pass_launch(programs, job, launch, job_launch, error);
}

static bool start_program(struct job *job, struct error *error)
{
    const struct program *program = CONTAINER_OF(job, struct program, job);
    const struct scenario_node *node = &program->programs->setup.scenario->nodes[job->node];
    const char *arguments[] = {"/bin/sh", "-c", "--", program->script, program->daemon_path, NULL};
    struct launch launch = {.arguments = arguments, .as_caller = program->command && node->as_caller};
    return programs_launch(program->programs, job, launch, error);
}

static void program_ended(struct job *job, int status, bool asked)
{
    const struct program *program = CONTAINER_OF(job, struct program, job);
    const struct command *command = program->command;
    if (asked)
        return;
    if (command && command->exit >= 0)
        results_command_ended(program->programs->setup.results, job->node, command, status);
    else if (status != 0 || !command)
        job_break_run(job, status);
}

static void on_due(struct timer *timer)
{
    job_begin(&CONTAINER_OF(timer, struct program, due)->job);
}

static struct program *add_program(struct programs *programs, uint32_t node, const char *title)
{
    struct program *program = xcalloc(1, sizeof *program);
    program->job = (struct job){.node = node, .title = title, .start = start_program, .ended = program_ended};
    program->programs = programs;
    program->due.fire = on_due;
    job_add(programs->setup.jobs, &program->job);
    *APPEND(programs->all, programs->count) = program;
    return program;
}

static bool add_daemon(struct programs *programs, uint32_t node, struct error *error)
{
    const struct scenario_node *spec = &programs->setup.scenario->nodes[node];
    const struct daemon *daemon = daemon_of(spec);
    if (daemon && !daemon->script)
        return true;
    struct program *program = add_program(programs, node, daemon ? daemon->name : spec->routing->command);
    program->script = daemon ? daemon->script : spec->routing->command;
    program->job.follows_power = true;
    snprintf(program->job.log, sizeof program->job.log, "routing.log");
    if (!daemon)
        return true;
    program->job.routes = true;
    program->daemon_path = find_program(daemon->program ? daemon->program : daemon->name);
    if (!program->daemon_path)
        return FAIL(error, "routing: %s needs that program; install it with: sudo apt-get install %s",
                    daemon->name, daemon->package);
    if (daemon->changes_user && is_in_user_namespace())
        return FAIL(error, "routing: %s changes to a user of its own, which needs root; use sudo",
                    daemon->name);
    return true;
}

static void add_command(struct programs *programs, uint32_t node, unsigned index)
{
    const struct command *command = &programs->setup.scenario->nodes[node].commands[index];
    struct program *program = add_program(programs, node, command->text);
    program->command = command;
    program->script = command->text;
    program->job.follows_power =
        command->at_ns == 0 && command->exit < 0 && !scenario_has_autopilot(programs->setup.scenario, node);
    snprintf(program->job.log, sizeof program->job.log, "run%u.log", index + 1);
}

bool programs_open(struct programs **opened, const struct programs_setup *setup, struct error *error)
{
    const struct scenario *scenario = setup->scenario;
    struct programs *programs = xcalloc(1, sizeof *programs);
    programs->setup = *setup;
    *opened = programs;
    for (uint32_t node = 0; node < scenario->node_count; node++) {
        if (scenario->nodes[node].routing->kind == ROUTING_DAEMON && !add_daemon(programs, node, error))
            return false;
        for (unsigned i = 0; i < scenario->nodes[node].command_count; i++)
            add_command(programs, node, i);
    }
    programs->results_path = realpath(results_path(setup->results), NULL);
    if (!programs->results_path)
        return FAIL_SYSTEM(error, "find %s", results_path(setup->results));
    return hosts_file_open(&programs->hosts, scenario, error);
}

bool programs_prepare(struct programs *programs, uint32_t node, struct error *error)
{
    size_t first = programs->prepared;
    while (programs->prepared < programs->count && programs->all[programs->prepared]->job.node == node)
        programs->prepared++;
    return programs->prepared == first ||
           pass_launch(programs, &programs->all[first]->job, (struct launch){0}, job_prepare, error);
}

void programs_start(struct programs *programs)
{
    for (size_t i = 0; i < programs->count && supervisor_goes_on(programs->setup.supervisor); i++) {
        struct program *program = programs->all[i];
        if (program->command && program->command->at_ns > 0)
            timer_set(programs->setup.timers, &program->due, program->command->at_ns);
        else
            job_begin(&program->job);
    }
}

void programs_close(struct programs *programs)
{
    if (!programs)
        return;
    for (size_t i = 0; i < programs->count; i++) {
        timer_cancel(programs->setup.timers, &programs->all[i]->due);
        free(programs->all[i]->daemon_path);
        free(programs->all[i]);
    }
    hosts_file_close(&programs->hosts);
    free(programs->all);
    free(programs->results_path);
    free(programs);
}
