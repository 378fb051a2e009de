/* aggprd's command line, and the set-up of its process. */
#include <malloc.h>
#include <signal.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <uv.h>

#include "common/base/file.h"
#include "common/base/text.h"
#include "daemon/daemon.h"
#include "daemon/reload.h"
#include "daemon/state_folder.h"

static const char usage[] =
    "Usage: aggprd -c FILE [--check]\n"
    "\n"
    "Runs one member of a PageRank federation in the foreground, logging to stderr.\n"
    "SIGHUP reloads its files; SIGTERM stops it.\n"
    "\n"
    "Options:\n"
    "  -c, --config FILE  the member file\n"
    "  --check            check it and all that it names, and exit\n"
    "  --version          print the version\n"
    "  --help             print this\n"
    "\n"
    "Example:\n"
    "  aggprd -c /etc/aggpr/aggprd.json\n";

static void complain(const char *text)
{
    struct buffer line = {0};
    text_add_printable(&line, text);
    fprintf(stderr, "aggprd: %s\n", buffer_text(&line));
    buffer_free(&line);
}

static void *resize_for_libuv(void *old, size_t size)
{
    return memory_resize(old, size, 1);
}

static void prepare_process(void)
{
    /* So that a reload makes room for libuv too, which would otherwise abort. */
    uv_replace_allocator(memory_bytes, resize_for_libuv, memory_zeroed, free);
    /* SIGHUP is held back until daemon_run catches it, when there is something to reload. */
    sigset_t hangup;
    sigemptyset(&hangup);
    sigaddset(&hangup, SIGHUP);
    sigprocmask(SIG_BLOCK, &hangup, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* a limit on file size is then a write error, like a full disk */
    /* The leader of a job has a connection to every member, so allow many open files. */
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = MAX(files.rlim_cur, MIN(files.rlim_max, 1 << 20));
        setrlimit(RLIMIT_NOFILE, &files);
    }
#ifdef M_ARENA_MAX
    /* Otherwise each worker thread keeps its own heap, as large as its largest work needed. */
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_MMAP_THRESHOLD, 256 << 10);
#endif
}

static bool check(const char *path, const struct config *config, const struct member_data *data,
                  struct error *error)
{
    char *socket_folder = file_beside(config->paths[PATH_CONTROL], ".");
    bool ok = (state_folder_check(config->paths[PATH_STATE], error) ||
               FAIL_AT(error, "%s: \"state\"", path)) &&
              (state_folder_check(socket_folder, error) || FAIL_AT(error, "%s: \"control\"", path));
    free(socket_folder);
    if (ok)
        printf("member \"%s\" of \"%s\" is in order: %u pages, %u members\n", config->name,
               member_data_roster(data)->name, data->pages, member_data_roster(data)->count);
    return ok;
}

static int run(const char *path, bool only_check)
{
    struct config config;
    struct error error;
    prepare_process();
    struct member_data *data = reload_read(path, &config, &error);
    if (data && key_is_exposed(config.paths[PATH_KEY])) {
        error_format(&error, "warning: anyone can read %s; run chmod o= on it",
                     config.paths[PATH_KEY]);
        complain(error.text);
    }
    bool ok = data && (only_check ? check(path, &config, data, &error)
                                  : daemon_run(path, &config, data, &error));
    if (only_check)
        member_data_release(data);
    config_free(&config);
    if (!ok)
        complain(error.text);
    return ok ? 0 : 1;
}

int main(int argc, char **argv)
{
    const char *path = NULL;
    bool only_check = false;
    struct error error;
    for (int i = 1; i < argc; i++) {
        if (text_equal(argv[i], "--help") || text_equal(argv[i], "-h"))
            return fputs(usage, stdout) < 0;
        if (text_equal(argv[i], "--version"))
            return puts("aggprd " AGGPR_VERSION) < 0;
        if (text_equal(argv[i], "--check")) {
            only_check = true;
        } else if (text_equal(argv[i], "-c") || text_equal(argv[i], "--config")) {
            path = argv[++i];
        } else if (text_starts(argv[i], "--config=")) {
            path = strchr(argv[i], '=') + 1;
        } else {
            error_format(&error, "unknown argument \"%s\"; see `aggprd --help`", argv[i]);
            complain(error.text);
            return 2;
        }
    }
    if (!path || !*path) {
        complain("give the member file with -c FILE; see `aggprd --help`");
        return 2;
    }
    return sodium_init() < 0 ? 1 : run(path, only_check);
}
