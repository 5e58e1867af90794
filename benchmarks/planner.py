"""The planner's time, cost and proven gap, beside the plain MILP and EMHASS. One thread."""

import argparse
import json
import math
import os
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from app.core.documents import validate
from app.planning import Flow, Plan, Scenario, plan, replay, schedule_of
from app.planning.explanations import explain
from benchmarks.homes import KINDS, Json, generated_home
from benchmarks.plain import plain_milp
from benchmarks.planner_load import memory, replans, scale, spread

_EXAMPLES = Path(__file__).parent.parent / "examples"
_PLAIN_LIMIT_S = 10


def examples() -> list[Json]:
    paths = sorted(path for path in _EXAMPLES.glob("*.json") if path.stem != "expected")
    return [json.loads(path.read_text()) | {"name": path.stem} for path in paths]


def _timed(home: Json) -> Plan:
    """The middle of three runs, or one slow run, each on a freshly validated scenario."""
    runs = [plan(validate(Scenario, home))]
    while len(runs) < 3 and runs[0].solve_seconds < 0.5:
        runs.append(plan(validate(Scenario, home)))
    return sorted(runs, key=lambda run: run.solve_seconds)[len(runs) // 2]


def _gap(result: Plan) -> str:
    return "–" if result.lower_bound is None else f"{result.cost - result.lower_bound:.3f}"


def against_plain(arguments: argparse.Namespace) -> None:
    print(f"{'home':26}{'s':>7}{'cost':>10}{'gap':>7}  {'status':9}{'best known':>11}{'plain s':>9}{'plain cost':>11}")
    best = json.loads((_EXAMPLES / "expected.json").read_text())
    rows = []
    for home in examples() + [generated_home(seed) for seed in range(2 * len(KINDS))]:
        result, scenario = _timed(home), validate(Scenario, home)
        began = time.perf_counter()
        proposal = plain_milp(scenario, gap=0.005, time_limit_s=_PLAIN_LIMIT_S)
        plain_cost = replay(scenario, proposal.schedule).cost if proposal else math.nan
        plain_s = time.perf_counter() - began
        known = best.get(home["name"], {}).get("best_known_cost")
        print(
            f"{home['name']:26}{result.solve_seconds:7.3f}{result.cost:10.4f}{_gap(result):>7}  {result.status:9}"
            f"{known or '–':>11}{plain_s:9.2f}{plain_cost:11.4f}"
        )
        outcome = replay(scenario, schedule_of(result))
        replayed = time.perf_counter()
        explain(scenario, outcome, np.array(result.marginal_price), by_rules=False)
        explain_s = time.perf_counter() - replayed
        if known and home["step_minutes"] == 15:
            rows.append(
                (result.solve_seconds, plain_s / result.solve_seconds, explain_s / (result.solve_seconds - explain_s))
            )
    seconds, ratios, shares = zip(*rows, strict=True)
    print(
        f"15-minute examples: {spread(seconds)}; {statistics.geometric_mean(ratios):.1f} times the plain MILP's speed"
    )
    print(f"Explanations add {statistics.median(shares):.1%} at the median and {max(shares):.1%} at most")


def against_emhass(arguments: argparse.Namespace) -> None:
    if not arguments.emhass:
        print("EMHASS is skipped: give --emhass or EMHASS_PYTHON, the Python of an environment that has it.")
        return
    homes = [home for home in examples() if home["name"].startswith("home-solar")]
    homes += [generated_home(seed, "solar", hours=48) for seed in range(7)]
    command = [arguments.emhass, "-P", str(Path(__file__).with_name("emhass_peer.py"))]
    print(f"{'home':16}{'s':>7}{'cost':>9}{'EMHASS cost':>13}{'cold s':>8}{'×':>6}{'warm s':>8}{'×':>6}")
    cold, warm = [], []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as emhass:
        _asked(emhass, homes[0])  # its first call imports more
        for home in homes:
            # They take turns, so that a change in the host's speed meets both.
            turns = [(_asked(emhass, home), _timed(home)) for _ in range(arguments.rounds)]
            cold.append(statistics.median(peer["cold_s"] / result.solve_seconds for peer, result in turns))
            warm.append(statistics.median(peer["warm_s"] / result.solve_seconds for peer, result in turns))
            peer, result = turns[-1]
            schedule = {device: Flow(np.array(kw)) for device, kw in peer["power_kw"].items()}
            outcome = replay(validate(Scenario, home), schedule)
            print(
                f"{home['name']:16}{result.solve_seconds:7.3f}{result.cost:9.4f}{outcome.cost:13.4f}"
                f"{peer['cold_s']:8.2f}{cold[-1]:6.0f}{peer['warm_s']:8.2f}{warm[-1]:6.1f}  {'; '.join(outcome.faults)}"
            )
    means = statistics.geometric_mean(cold), statistics.geometric_mean(warm)
    print("Geometric means: {:.0f} times its cold speed, {:.1f} times its warm speed".format(*means))


def _asked(emhass: subprocess.Popen[str], home: Json) -> Json:
    assert emhass.stdin and emhass.stdout
    print(json.dumps(home), file=emhass.stdin, flush=True)
    answer: Json = json.loads(emhass.stdout.readline())
    return answer


def against_long_solves(arguments: argparse.Namespace) -> None:
    """A long solve is needed only where the default run's own bound leaves the question open."""
    seconds, proven, misses = [], 0, []
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.homes):
        scenario = validate(Scenario, generated_home(seed))
        result = plan(scenario)
        seconds.append(result.solve_seconds)
        proven += result.status == "optimal"
        allowed = max(0.02, 0.01 * abs(result.cost))
        if result.lower_bound is None or result.cost - result.lower_bound > allowed:
            long = plan(scenario, gap=0.002, time_limit_s=arguments.long_seconds)
            print(f"{scenario.name:26}{result.cost:10.4f}, long solve {long.cost:10.4f}, its gap {_gap(long)}")
            if result.shortfalls or result.cost - long.cost > allowed:
                misses.append(scenario.name)
    print(f"{len(seconds)} generated homes: {spread(seconds)}; {proven} proven optimal")
    print(f"More than 1 % and 0.02 above the long solve: {', '.join(map(str, misses)) or 'none'}")


_PARTS: dict[str, Callable[[argparse.Namespace], None]] = {
    "plain": against_plain,
    "emhass": against_emhass,
    "replan": lambda _: replans(),
    "scale": lambda _: scale(),
    "memory": lambda _: memory(),
    "quality": against_long_solves,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"any of {', '.join(_PARTS)}; default: the first three"
    )
    parser.add_argument("--emhass", default=os.environ.get("EMHASS_PYTHON"), help="a Python that has EMHASS 0.18")
    parser.add_argument("--rounds", type=int, default=7, help="how often each home is planned by both in `emhass`")
    parser.add_argument("--homes", type=int, default=200, help="how many homes `quality` generates")
    parser.add_argument("--first-seed", type=int, default=1000, help="seeds below 200 were used to tune the search")
    parser.add_argument("--long-seconds", type=float, default=20, help="the time limit of a long solve")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(_PARTS):
        parser.error(f"unknown part {unknown.pop()!r}")
    plan(validate(Scenario, generated_home(3)))  # the first call loads libraries
    for part in arguments.parts or list(_PARTS)[:3]:
        print(f"\n== {part}", flush=True)
        _PARTS[part](arguments)


if __name__ == "__main__":
    main()
