/* The clock by which aggprctl measures durations and deadlines. */
#pragma once

/* Seconds on the monotonic clock. */
double clock_seconds(void);
