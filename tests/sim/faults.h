/* The faults of hosts and of the network, which all kinds of schedule share. */
#pragma once

#include "tests/sim/checker.h"

/* Adds to the log of a replay what is done to a host. */
void note(const struct checker *checker, const struct host *host, const char *what);
uint32_t draw(struct checker *checker, uint32_t limit);
/* Whether the host can take a request or a reload now. */
bool is_running(const struct host *host);

/* As SIGSTOP and SIGCONT do: for a moment, or for longer than the others wait. */
void pause_briefly(struct checker *checker, struct host *host);
/* Loss, delays, and the host's clock, disk and bandwidth. */
void change_conditions(struct checker *checker, struct host *host);
/* Cuts the host off, puts up a firewall, or heals all. */
void partition(struct checker *checker, struct host *host);
/* Ends all three kinds. */
void end_host_faults(struct checker *checker);
