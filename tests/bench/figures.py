"""What the benchmarks share: the end-to-end tests' helpers on the path, and one way to report."""

import sys
from pathlib import Path

sys.dont_write_bytecode = True
sys.path[:0] = [str(Path(__file__).resolve().parents[1] / name) for name in ("e2e", "released")]


def show(what, figure, target, detail="", least=False):
    """Prints a figure beside its target, and returns whether it is met."""
    met = figure >= target if least else figure <= target
    print(f"{'ok  ' if met else 'MISS'} {what:<52}{figure:>8.3g}  "
          f"(at {'least' if least else 'most'} {target:g})  {detail}", flush=True)
    return met
