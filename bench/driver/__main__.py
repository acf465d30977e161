"""Plans, measures and reports one run of the suite."""

import datetime
import subprocess
import sys

from . import Refusal, machine, options, page, plots, results, sampling, table
from .programs import Programs


def write_report(document, folder):
    files = {
        "results.json": results.dumps(document),
        "report.html": page.render(document),
        "headline.svg": plots.headline(document),
    }
    for name, text in files.items():
        if text:
            (folder / name).write_text(text, encoding="utf-8")
            print(f"Wrote {folder / name}")
        else:
            (folder / name).unlink(missing_ok=True)


def run_under(tool, programs, plan):
    """Runs each series once inside a profiler, with the terminal left to it."""
    for series in plan.series:
        command = programs.command(series, json_output=False)
        with machine.confined_to(series.workers):
            status = subprocess.run(tool + command, env=programs.environment, check=False)
        if status.returncode != 0:
            return 1
    return 0


def main(arguments):
    settings = options.parse(arguments)
    if settings.render:
        document = results.load(settings.render)
        folder = settings.out or settings.render.parent
        folder.mkdir(parents=True, exist_ok=True)
    else:
        programs = Programs(settings)
        plan = sampling.Plan(programs, settings)
        if settings.list:
            print(table.workload_list(plan.workloads))
            return 0
        if settings.under:
            return run_under(settings.under, programs, plan)
        started = datetime.datetime.now(datetime.timezone.utc)
        folder = settings.out or options.RESULTS_FOLDER / started.strftime("%Y%m%d-%H%M%S")
        folder.mkdir(parents=True, exist_ok=True)  # First, so that a bad path wastes no run.
        sampling.measure(plan, programs, settings)
        document = results.collect(plan, programs.versions, settings, started)
    print(table.render(document))
    write_report(document, folder)
    return 1 if document["failures"] else 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except (Refusal, OSError) as error:
        print(f"bench: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
