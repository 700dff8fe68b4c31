"""Synthetic price files for the tests of the page and the command line."""

import csv

from marketdata.synthetic import synthetic_market


def write_prices(path, assets=8, periods=120, names=()):
    """A wide CSV. `names` replace those of the first assets."""
    market = synthetic_market(assets, periods, seed=1)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["Date", *names, *market.assets[len(names) :]])
        writer.writerows([day, *row.round(4)] for day, row in zip(market.dates, market.prices, strict=True))
    return path


def write_ambiguous_dates(path):
    """Dates that read as well month first as day first."""
    market = synthetic_market(3, 11, seed=1)
    rows = [f"01/{month:02}/2024,{a:.2f},{b:.2f},{c:.2f}" for month, (a, b, c) in enumerate(market.prices, 1)]
    path.write_text("\n".join(["Date,AAA,BBB,CCC", *rows]))
    return path
