"""Makes the programs under test take signals in the same way, however pytest was started."""

import signal


def stop_passing_on_ignored_signals():
    """A shell starts a background job with SIGINT and SIGQUIT ignored, and nohup adds SIGHUP.
    A child inherits an ignored signal, but a caught one goes back to its default action. So a
    handler that does nothing keeps this process deaf, and lets its children hear."""
    for number in signal.SIGINT, signal.SIGQUIT, signal.SIGHUP:
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)
