/* The clock by which aggprctl measures durations and deadlines. */
#pragma once

/* Seconds on the monotonic clock. Only differences mean anything. */
double clock_seconds(void);
