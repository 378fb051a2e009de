"""Running commands, and the Docker Engine."""

import contextlib
import fcntl
import os
import secrets
import subprocess

BASE = "aggpr-test-base:bookworm"


def run(*words, status=0, stdin="", timeout=1200, env=None, **options):
    """Checks the exit status, unless that is None."""
    done = subprocess.run([*map(str, words)], input=stdin, capture_output=True, text=True,
                          timeout=timeout, env={**os.environ, **(env or {})}, **options)
    assert status in (None, done.returncode), f"{words}\n{done.stdout[-4000:]}{done.stderr[-4000:]}"
    return done


def docker(*words, **options):
    return run("docker", *words, **options).stdout.strip()


def unique(purpose):
    return f"aggpr-{purpose}-{secrets.token_hex(4)}"


@contextlib.contextmanager
def alone(path):
    """Keeps out the other test processes that name this file."""
    with open(path) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def build(tag, *words, **options):
    """Builds on the local base, and removes the image that had the tag before, if it differs."""
    old = docker("images", "--quiet", tag)
    docker("build", "--force-rm", "--build-arg", f"BASE={BASE}", "--tag", tag, *words, **options)
    if old and old != docker("images", "--quiet", tag):
        docker("rmi", old, status=None)
    return tag
