/* Wireshark's extcap interface: each node of each running scenario is an interface named emud-PID-NODE. */
#include "emud/cli/cli.h"

#include "base/memory.h"
#include "emud/steer/remote.h"
#include "pcap/libpcap.h"

#include <linux/sockios.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define SNAP_LENGTH 65535

/* Takes the request. The connection stays open in `socket`. */
static json_t *ask(const char *folder, json_t *request, int *socket, int *passed, struct error *error)
{
    *socket = remote_connect(folder, error);
    if (*socket < 0) {
        json_decref(request);
        return NULL;
    }
    return remote_send(*socket, request, NULL, 0, error)
               ? remote_receive(*socket, passed, &(enum exit_status){0}, error)
               : NULL;
}

static void list_interfaces(const struct live_run *runs, size_t count)
{
    puts("extcap {version=" EMUD_VERSION "}");
    for (const struct live_run *run = runs; run < runs + count; run++) {
        int socket;
        size_t index;
        json_t *node, *status = ask(run->folder, json_pack("{s:s}", "command", "status"), &socket, NULL,
                                    &(struct error){0});
        json_array_foreach (json_object_get(status, "nodes"), index, node) {
            const char *name = json_string_value(json_object_get(node, "name"));
            printf("interface {value=emud-%d-%s}{display=Drone %s}\n", run->pid, name, name);
        }
        json_decref(status);
        if (socket >= 0)
            close(socket);
    }
}

/* Until the run ends or Wireshark stops reading. */
static void copy_frames(int socket, int radio, const struct bpf_program *filter, pcap_dumper_t *dumper)
{
    struct pollfd watched[] = {{.fd = radio, .events = POLLIN}, {.fd = socket, .events = POLLIN}};
    ioctl(radio, SIOCGSTAMP, &(struct timeval){0}); /* the first call turns time stamps on */
    while (libpcap.dump_flush(dumper) == 0 && poll(watched, COUNT_OF(watched), -1) > 0 &&
           watched[0].revents) {
        static u_char frame[SNAP_LENGTH];
        ssize_t size = read(radio, frame, sizeof frame);
        if (size < 0)
            return;
        struct pcap_pkthdr header = {.caplen = size, .len = size};
        ioctl(radio, SIOCGSTAMP, &header.ts);
        if (libpcap.filter(filter, &header, frame))
            libpcap.dump((u_char *)dumper, &header, frame);
    }
}

static bool capture_node(const char *folder, const char *node, const char *fifo, const char *expression,
                         struct error *error)
{
    if (!libpcap_load(error))
        return false;
    pcap_t *format = libpcap.open_dead(DLT_EN10MB, SNAP_LENGTH, PCAP_TSTAMP_PRECISION_MICRO);
    struct bpf_program filter = {0};
    pcap_dumper_t *dumper = libpcap.dump_open(format, fifo);
    int socket, radio;
    json_t *reply = NULL;
    if (!dumper || libpcap.compile(format, &filter, expression, 1, PCAP_NETMASK_UNKNOWN) != 0)
        error_set(error, "%s", libpcap.error_text(format));
    else
        reply =
            ask(folder, json_pack("{s:s, s:s}", "command", "capture", "node", node), &socket, &radio, error);
    bool captured = reply != NULL;
    if (captured)
        copy_frames(socket, radio, &filter, dumper);
    if (dumper)
        libpcap.dump_close(dumper);
    json_decref(reply);
    libpcap.free_code(&filter);
    libpcap.close(format);
    return captured;
}

static bool capture(const struct live_run *runs, size_t count, const char *interface, const char *fifo,
                    const char *expression, struct error *error)
{
    for (const struct live_run *run = runs; run < runs + count; run++) {
        char prefix[32];
        size_t size = snprintf(prefix, sizeof prefix, "emud-%d-", run->pid);
        if (strncmp(interface, prefix, size) == 0)
            return capture_node(run->folder, interface + size, fifo, expression, error);
    }
    return FAIL(error, "no running scenario has the interface \"%s\"", interface);
}

int command_extcap(int argc, char **argv)
{
    static const struct option flags[] = {
        {"extcap-interfaces", no_argument, NULL, 'l'},
        {"extcap-dlts", no_argument, NULL, 'd'},
        {"extcap-interface", required_argument, NULL, 'i'},
        {"extcap-capture-filter", required_argument, NULL, 'f'},
        {"fifo", required_argument, NULL, 'o'},
        /* Nothing to do for these. */
        {"extcap-config", no_argument, NULL, 'n'},
        {"extcap-version", optional_argument, NULL, 'n'},
        {"capture", no_argument, NULL, 'n'},
        {0},
    };
    const char *values['z'] = {['i'] = "", ['f'] = ""};
    for (int flag; (flag = cli_next_option(argc, argv, flags, NULL)) != CLI_END;
         values[flag] = optarg ? optarg : "")
        if (flag == CLI_BAD)
            return EXIT_INPUT;
    if (values['d'])
        puts("dlt {number=1}{name=EN10MB}{display=Ethernet}");
    if (!values['l'] && !values['o'])
        return EXIT_FINE;

    size_t count;
    struct live_run *runs = live_runs(&count);
    struct error error;
    int status = EXIT_FINE;
    if (values['l'])
        list_interfaces(runs, count);
    else if (!capture(runs, count, values['i'], values['o'], values['f'], &error))
        status = cli_fail(&error, EXIT_INPUT);
    live_runs_free(runs, count);
    return status;
}
