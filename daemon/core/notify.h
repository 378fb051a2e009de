/* Notices to the service manager, in systemd's sd_notify protocol. */
#pragma once

/* Sends a state such as "READY=1" to the socket that $NOTIFY_SOCKET names. Does nothing if that is
 * not set. It never blocks, and a failure is only logged. */
void notify_supervisor(const char *state);
