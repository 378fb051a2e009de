#include "ctl/client/client.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "common/base/file.h"
#include "ctl/cli/clock.h"
#include "ctl/cli/interrupt.h"
#include "ctl/cli/terminal.h"

const char *client_socket(const struct cli *cli)
{
    const char *variable = getenv("AGGPR_SOCKET");
    return cli->socket ? cli->socket : variable && *variable ? variable : CLIENT_DEFAULT_SOCKET;
}

void call_begin(struct call *call, const char *command)
{
    *call = (struct call){.request = {.out = &call->text}, .timeout = 60};
    json_open_object(&call->request, NULL);
    json_put_text(&call->request, "command", command);
}

void call_free(struct call *call)
{
    cJSON_Delete(call->answer);
    call->answer = NULL;
    buffer_free(&call->text);
}

static enum status dial(struct call *call, int stream, const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    int folder;
    if (!file_socket_path(path, address.sun_path, &folder, &call->error))
        return STATUS_NO_DAEMON;
    struct timeval timeout = {.tv_sec = (time_t)ceil(call->timeout)};
    setsockopt(stream, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout);
    int cause = connect(stream, (struct sockaddr *)&address, sizeof address) == 0 ? 0 : errno;
    if (folder >= 0)
        close(folder);
    if (cause == EACCES) {
        error_format(&call->error, "%s: permission denied; be root, or in the daemon's group",
                     path);
        return STATUS_FAILED;
    }
    if (cause)
        error_format(&call->error, "no daemon at %s (%s); start aggprd, or name its socket with -s",
                     path, strerror(cause));
    return cause ? STATUS_NO_DAEMON : STATUS_DONE;
}

static bool send_request(struct call *call, int stream, const char *path)
{
    json_close(&call->request);
    while (call->text.size) {
        ssize_t sent = send(stream, call->text.data, call->text.size, MSG_NOSIGNAL);
        if (sent < 0)
            return FAIL(&call->error, "%s: cannot send the request: %s", path, strerror(errno));
        buffer_consume(&call->text, sent);
    }
    return true;
}

/* Reads until `text` holds a whole line, and gives its size. */
static bool receive_line(struct call *call, int stream, const char *path, size_t *size)
{
    double heard_at = clock_seconds();
    for (size_t searched = 0;;) {
        const char *text = buffer_text(&call->text);
        const char *stop = memchr(text + searched, '\n', call->text.size - searched);
        if (stop) {
            *size = stop - text;
            return true;
        }
        searched = call->text.size;
        if (!interrupt_check(&call->error))
            return false;
        if (clock_seconds() - heard_at > call->timeout)
            return FAIL(&call->error, "the daemon at %s has not answered for %g s", path,
                        call->timeout);
        if (poll(&(struct pollfd){stream, POLLIN, 0}, 1, 200) <= 0)
            continue;
        ssize_t got = read(stream, buffer_extend(&call->text, 1 << 16), 1 << 16);
        buffer_truncate(&call->text, searched + MAX(got, 0));
        if (got == 0 || (got < 0 && errno != EINTR))
            return FAIL(&call->error, "the daemon at %s stopped before it had answered", path);
        heard_at = clock_seconds();
    }
}

/* Handles a line that comes before the answer: progress, or a batch of rows. */
static void take_interim(struct call *call, cJSON *line, cJSON *all_rows)
{
    const cJSON *progress = json_get(line, "progress");
    cJSON *rows = cJSON_GetObjectItemCaseSensitive(line, "rows");
    if (progress && isfinite(json_number(progress, "error_bound")))
        terminal_progress("round %.0f: error at most %.2g", json_number(progress, "round"),
                          json_number(progress, "error_bound"));
    for (const cJSON *row = rows && call->take_row ? rows->child : NULL; row; row = row->next)
        call->take_row(call->context, row);
    while (rows && !call->take_row && rows->child)
        cJSON_AddItemToArray(all_rows, cJSON_DetachItemViaPointer(rows, rows->child));
}

static bool receive_answer(struct call *call, int stream, const char *path)
{
    cJSON *rows = cJSON_CreateArray(), *line;
    for (size_t size; !call->answer && receive_line(call, stream, path, &size) &&
                      (line = json_parse(call->text.data, size, path, &call->error));) {
        buffer_consume(&call->text, size + 1);
        if (json_get(line, "ok")) {
            call->answer = line;
        } else {
            take_interim(call, line, rows);
            cJSON_Delete(line);
        }
    }
    if (call->answer && rows && rows->child)
        cJSON_AddItemToObject(call->answer, "rows", rows);
    else
        cJSON_Delete(rows);
    if (!call->answer)
        return false;
    bool ok = json_bool(call->answer, "ok");
    const char *why = json_text(call->answer, "error");
    cJSON_DeleteItemFromObjectCaseSensitive(call->answer, "ok");
    return ok || FAIL(&call->error, "%s", why ? why : "the daemon refused");
}

enum status call_make(struct call *call, const char *path)
{
    int stream = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (stream < 0) {
        error_format(&call->error, "cannot make a socket: %s", strerror(errno));
        return STATUS_FAILED;
    }
    enum status status = dial(call, stream, path);
    if (status == STATUS_DONE &&
        !(send_request(call, stream, path) && receive_answer(call, stream, path)))
        status = STATUS_FAILED;
    close(stream);
    return status;
}

enum status call_and_show(struct cli *cli, struct call *call, const char *rows_key,
                          void (*show)(const cJSON *answer, const void *context))
{
    enum status status = call_make(call, client_socket(cli));
    if (status != STATUS_DONE)
        cli_fail_with(cli, status, &call->error);
    else if (cli->json)
        answer_print(call->answer, rows_key);
    else
        show(call->answer, call->context);
    call_free(call);
    return status;
}
