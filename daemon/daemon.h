/* The daemon as a whole. It gives one node (common/node/node.h) its sockets, timers, files and
 * worker threads, and runs the event loop. It is made of these parts, lowest first:
 *
 *     core/          the event loop with its workers, the log, and notices to systemd
 *     net/           datagrams and sessions with the other members
 *     control/       the control socket, its requests and its long answers
 *     pid_file       the process id, and the lock that keeps a second daemon out
 *     state_folder   that file, and the stored ranks
 *     rehearsal      whether there is memory to go on with new files
 *     reload         reading the member's files again
 *     serve          what each request on the control socket does
 */
#pragma once

#include "common/member/member_data.h"

/* Runs until SIGTERM or SIGINT, or returns false if it can't start. SIGHUP reloads the member file
 * at `config_path`.
 *
 * `config` and `data` are what reload_read gave for that file. This releases `data`. It may take
 * the config's content and leave it empty; free the config either way. If a name look-up is still
 * running at the end, the process exits with status 0, and this does not return. */
bool daemon_run(const char *config_path, struct config *config, struct member_data *data,
                struct error *error);
