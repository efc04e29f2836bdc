"""Plays the campaign: python -m benchmarks.faults --nights 200 --seed 1"""

import argparse
import os
import sys

import django


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.faults", description=__doc__)
    parser.add_argument("--nights", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--first", type=int, default=1, help="The night to begin at, to play one again.")
    options = parser.parse_args()
    # The tests' helpers import models. These settings keep this process away from any real database.
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from benchmarks.faults.campaign import play
    from benchmarks.faults.plans import plan_night

    nights = range(options.first, options.first + options.nights)
    outcome = play([plan_night(options.seed, night) for night in nights])
    print(f"\nSeed {options.seed}. {outcome}")
    sys.exit(1 if outcome.wrong else 0)


main()
