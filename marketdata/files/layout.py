"""Deciding which columns hold which asset's values."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from marketdata.files.frame import Frame, Row, no_table
from marketdata.files.headings import (
    Role,
    asset_name,
    could_be_ticker,
    is_field,
    is_readable,
    key,
    meaning,
    role,
    split_compound,
)
from marketdata.wording import names, quoted
from schemas.dataset import DroppedAsset, Layout, ReadingOptions
from schemas.errors import Notice, invalid


@dataclass(frozen=True)
class Series:
    """A column to read."""

    asset: str  # empty in a long table
    column: int
    field: str | None = None
    traded: int | None = None  # the column of the same asset's unadjusted price
    traded_field: str | None = None


@dataclass
class Plan:
    """How to read a table."""

    frame: Frame
    layout: Layout
    series: list[Series]
    asset_column: int | None = None
    dropped: list[DroppedAsset] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


def plan_table(frame: Frame, options: ReadingOptions, asset_column: int | None = None) -> Plan:
    """Work out the layout. `asset_column` is one that the data, not its heading, has shown to be such."""
    if options.asset_column is not None:
        asset_column = frame.column(options.asset_column, "asset_column")
    elif asset_column is None and options.layout in (None, "long"):
        asset_column = _asset_column(frame, required=options.layout == "long")
    skipped = {*frame.dates, asset_column}
    columns = [c for c in range(frame.width) if c not in skipped and _may_hold_values(frame, c)]
    if not columns or all(map(frame.is_text, columns)):
        raise no_table("The table has no column of numbers.")
    figures = [column for column in columns if not frame.is_text(column)]

    single = asset_column is not None or options.layout == "per_asset"
    fields = _field_row(frame, figures, options, single)
    if single:
        labels = fields or _name_row(frame, figures) or [""] * frame.width
        name = "" if asset_column is not None else _lone_name(frame, figures[0], labels)
        owned = {name: {column: labels[column] for column in columns}}
        return _choose_fields(Plan(frame, "per_asset" if name else "long", [], asset_column), owned, options)
    if fields is not None:
        return _plan_fields(frame, columns, fields, options)
    return _plan_names(frame, columns, figures, options)


def _asset_column(frame: Frame, *, required: bool) -> int | None:
    ranked = []
    for column in set(range(frame.width)).difference(frame.dates):
        ranks = [found[1] for h in frame.headings(column) if (found := meaning(h)) and found[0] == Role.ASSET]
        cells = [row[column] for row in frame.sample] if ranks else []
        # Under CODE or ID, prices would be a company's; identifiers have no decimals, and they repeat.
        codes = all(cell.removesuffix(".0").isdecimal() or not cell for cell in cells)
        repeats = len(set(cells)) < len(cells) or len(
            {row[d] for row in frame.sample for d in frame.dates[:1]}
        ) < len(cells)
        words = not codes and (frame.is_text(column) or not frame.values(column))
        if any(cells) and (words or (codes and repeats and not _is_counter(frame, column))):
            ranked.append((min(ranks), column))
    if ranked:
        return min(ranked)[1]
    if not required:
        return None
    texts = [c for c in range(frame.width) if c not in frame.dates and frame.is_text(c)]
    if len(texts) != 1:
        detail = "It is not clear which column names the assets. Set asset_column to its heading."
        raise invalid("ambiguous_layout", detail, "/asset_column")
    return texts[0]


def _is_counter(frame: Frame, column: int) -> bool:
    cells = [row[column] for row in frame.sample]
    if len(cells) < 2 or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    return {int(after) - int(before) for before, after in pairwise(cells)} in ({1}, {-1})


def _may_hold_values(frame: Frame, column: int) -> bool:
    """False for row numbers, parts of the date and empty margins."""
    headings = [h for h in frame.headings(column) if not h.startswith("Unnamed: ")]
    if not headings:
        leading = column < min(frame.dates, default=1) and all(c.isdecimal() for c in frame.values(column))
        numbering = leading and (bool(frame.dates and frame.header) or _is_counter(frame, column))
        return bool(frame.values(column)) and not numbering
    if role(headings[0]) == Role.DATE and not could_be_ticker(headings[0]):
        return False
    counting = key(headings[0]) in ("", "no", "nr", "n", "t", "row", "id", "index", "obs", "scenario", "序号")
    return not (counting and _is_counter(frame, column))


def _field_row(frame: Frame, figures: list[int], options: ReadingOptions, single: bool) -> Row | None:
    """The header row that says Close, Volume and so on, if there is one."""
    for row in reversed(frame.header):
        cells = [row[column] for column in figures if row[column]]
        known = [cell for cell in cells if is_field(cell)]
        if options.field is not None and key(options.field) in map(key, cells):
            return _spread(row) if len(cells) < len(figures) and len(frame.header) > 1 else row
        if len(cells) < len(figures) and len(set(map(key, known))) < 2 and len(frame.header) > 1:
            continue  # a title, or a name over a group of columns
        prices = [c for c in known if (role(c) or 0) <= Role.PRICE and not could_be_ticker(c)]
        tickers = (
            all(map(could_be_ticker, known)) and not any(map(is_readable, known)) and "HIGH" not in known
        )
        mostly = 2 * len(known) > len(cells) and not tickers
        if options.layout == "wide" and len(frame.header) == 1:
            continue
        if prices or mostly or (single and any(map(is_readable, known))):
            merged = len(cells) < len(figures) and row is not frame.header[-1]
            return _spread(row) if merged else row
    return None


def _spread(row: Row) -> Row:
    """A row with each merged cell's text repeated over the columns that it spans."""
    spread = list(row)
    for column in range(1, len(row)):
        spread[column] = row[column] or spread[column - 1]
    return spread


def _corner_rank(frame: Frame, row: Row) -> int:
    """How strongly the label at a header row's start says that the row holds the assets' names."""
    corner = row[frame.dates[0]] if frame.dates else ""
    return {Role.ASSET: 3, Role.DATE: 2}.get(role(corner) or Role.OTHER, 0 if corner else 1)


def _name_row(frame: Frame, figures: list[int]) -> Row | None:
    """The header row that best tells the columns apart."""
    dates = _nearest_dates(frame)

    def named(row: Row) -> Row:
        # With a date column for each asset, its name may stand over the dates.
        beside = len(frame.dates) > 1 and not any(row[column] for column in figures)
        return [row[d] if role(row[d]) != Role.DATE else "" for d in dates] if beside else row

    def merit(row: Row) -> tuple[bool, int, int]:
        distinct = len({row[column] for column in figures} - {""})
        return (
            2 * distinct > len(figures),
            _corner_rank(frame, row) if 2 * distinct > len(figures) else 0,
            distinct,
        )

    best = max(map(named, reversed(frame.header)), key=merit, default=None)
    return best if best is not None and merit(best)[2] else None


def _nearest_dates(frame: Frame) -> list[int]:
    """For each column, the column of dates at or before it."""
    dates = set(frame.dates)
    first = min(dates, default=0)
    return list(accumulate((c if c in dates else first for c in range(frame.width)), max))


def date_columns(plan: Plan) -> list[int]:
    """The column of dates of each series, or one for them all."""
    nearest = _nearest_dates(plan.frame)
    own = [nearest[series.column] for series in plan.series]
    return own if len(set(own)) > 1 else plan.frame.dates[:1]


def _lone_name(frame: Frame, column: int, fields: Row) -> str:
    """The name of a table's only asset: from a header row, else from the file or sheet."""
    rows = [row for row in frame.header if row[column] and not is_field(row[column]) and row != fields]
    rows = [row for row in rows if _corner_rank(frame, row) and any(map(str.isalnum, row[column]))]
    # A row below the fields holds units, unless it is labelled.
    above = frame.header[: frame.header.index(fields)] if fields in frame.header else frame.header
    rows = [row for row in rows if row in above or _corner_rank(frame, row) > 1]
    best = max(reversed(rows), key=lambda row: _corner_rank(frame, row), default=None)
    return asset_name(best[column] if best else frame.sheet.name) or "asset"


def _plan_fields(frame: Frame, columns: list[int], fields: Row, options: ReadingOptions) -> Plan:
    """A table with a row of fields, and a row of names if any field comes more than once."""
    columns = [column for column in columns if fields[column]]
    counts = Counter(
        key(fields[c])
        for c in columns
        if is_readable(fields[c]) or key(fields[c]) == key(options.field or "")
    )
    if max(counts.values(), default=0) <= 1:
        first = next((c for c in columns if key(fields[c]) in counts), columns[0])
        owned = {_lone_name(frame, first, fields): {column: fields[column] for column in columns}}
        plan = _choose_fields(Plan(frame, "per_asset", []), owned, options)
        others = [fields[c] for c in columns if c != plan.series[0].column and not frame.is_text(c)]
        if others and options.field is None and not any(map(is_field, others)):
            detail = (
                f"Read one asset from {quoted(fields[first])}, and not {names(others)}. "
                "If those are assets too, set layout=wide."
            )
            plan.warnings.append(Notice(code="columns_ignored", detail=detail))
        return plan

    repeated = counts.most_common(1)[0][0]
    marked = [column for column in columns if key(fields[column]) == repeated]
    rows = [
        _spread(
            [
                "" if cell == label and is_field(cell) else cell
                for cell, label in zip(row, fields, strict=True)
            ]
        )
        for row in reversed(frame.header)
    ]
    rows = [row for row in rows if len({row[column] for column in marked} - {""}) == len(marked)]
    rows = [row for row in rows if not any(key(row[column]) == repeated for column in marked)]
    if not rows:
        detail = (
            f"{len(marked)} columns are headed {quoted(fields[marked[0]])}, and no header row gives each "
            "of them its own asset name. Add one."
        )
        raise invalid("unnamed_column", detail, "/file")
    best = max(rows, key=lambda row: _corner_rank(frame, row) == 3)
    grouped: dict[str, dict[int, str]] = {}
    for column in columns:
        grouped.setdefault(asset_name(best[column]), {})[column] = fields[column]
    grouped.pop("", None)
    return _choose_fields(Plan(frame, "wide", []), grouped, options)


def _plan_names(frame: Frame, columns: list[int], figures: list[int], options: ReadingOptions) -> Plan:
    """A table with one row of names, which may have the field in them."""
    plan = Plan(frame, "wide", [])
    row = _name_row(frame, figures)
    if row is None and len(figures) == 1 and frame.sheet.name:
        return Plan(frame, "per_asset", [Series(asset_name(frame.sheet.name), figures[0])])
    if row is None:
        plan.series = [Series(f"column {column + 1}", column) for column in figures]
        detail = "The table has no header, so its assets are named after their columns."
        plan.warnings.append(Notice(code="no_header", detail=detail))
        return plan
    unnamed = [column for column in figures if not row[column] and frame.values(column)]
    if unnamed and frame.sheet.dialect.format == "csv":
        detail = (
            f"Column {unnamed[0] + 1} has numbers but no heading. Name it; or, if the numbers hold the "
            "separator, put them in quotes."
        )
        raise invalid("unnamed_column", detail, "/file")
    plan.dropped += [DroppedAsset(asset=f"column {c + 1}", reason="has no heading") for c in unnamed]
    headings = {column: name for column in columns if (name := asset_name(row[column]))}

    splits = {c: split for c, name in headings.items() if (split := split_compound(name, options.field))}
    grouped: dict[str, dict[int, str]] = {}
    for column, (asset, label) in splits.items():
        grouped.setdefault(asset, {})[column] = label
    usable = [
        label for _, label in splits.values() if is_readable(label) or key(label) == key(options.field or "")
    ]
    several = any(
        len(labels) > 1 and not set(labels.values()).isdisjoint(usable[:50]) for labels in grouped.values()
    )
    alike = len(usable) == len(figures) and len(set(map(key, usable))) == 1
    if several or alike:
        prefixes = tuple(grouped)
        for column, name in headings.items():
            # What is left is another figure of one of the assets, or an asset with a single column.
            if column not in splits and not (name.startswith(prefixes) or name.endswith(prefixes)):
                plan.dropped.append(DroppedAsset(asset=name, reason="names no field, as the others do"))
        return _choose_fields(plan, grouped, options)
    if options.field is not None:
        frame.column(options.field, "field")
    for column, name in headings.items():
        label = splits[column][1] if column in splits else name
        if key(label) == "volume" or (role(name) == Role.OTHER and len(key(name)) > 4) or name == "成交量":
            plan.dropped.append(DroppedAsset(asset=name, reason="is not a price or a return"))
        else:
            plan.series.append(Series(name, column))
    if not plan.series:
        raise no_table("The table has no column of prices or returns.")
    return plan


def _choose_fields(plan: Plan, owned: dict[str, dict[int, str]], options: ReadingOptions) -> Plan:
    """Give each asset the best of its columns."""
    for asset, labels in owned.items():
        ranked = sorted((found, c) for c, label in labels.items() if (found := meaning(label)))
        ranked = [(found, c) for found, c in ranked if found[0] <= Role.VALUE]
        by_key = {key(label): column for column, label in reversed(labels.items())}
        figures = [column for column in labels if not plan.frame.is_text(column)]
        if options.field is not None:
            column = by_key.get(key(options.field))
        else:
            column = _best_column(ranked, labels, options)
            if column is None and len(figures) == 1 and not is_field(labels[figures[0]]):
                column = figures[0]
        if column is None:
            plan.dropped.append(DroppedAsset(asset=asset, reason="has no column of the field that is read"))
            continue
        traded = next((c for found, c in ranked if found[0] in (Role.CLOSE, Role.PRICE)), None)
        if role(labels[column]) in (Role.CLOSE, Role.PRICE):
            traded = None
        plan.series.append(
            Series(asset, column, labels[column] or None, traded, None if traded is None else labels[traded])
        )
        factor = next((label for label in labels.values() if role(label) == Role.FACTOR), None)
        if factor and role(labels[column]) in (Role.CLOSE, Role.PRICE) and not plan.warnings:
            detail = (
                f"{quoted(labels[column])} was read as it stands, and {quoted(factor)} was not applied. "
                "Splits and dividends will look like losses: add a column of adjusted prices."
            )
            plan.warnings.append(Notice(code="unadjusted_prices", detail=detail))
    if not plan.series:
        known = names(list(dict.fromkeys(label for labels in owned.values() for label in labels.values())))
        lead = (
            f"No column is headed {quoted(options.field)}"
            if options.field
            else "No heading is a known price or return"
        )
        raise invalid("ambiguous_field", f"{lead}. Set field to one of {known}.", "/field")
    return plan


def _best_column(
    ranked: list[tuple[tuple[Role, int], int]], labels: dict[int, str], options: ReadingOptions
) -> int | None:
    returns = [c for (kind, _), c in ranked if kind in (Role.RETURN, Role.LOG_RETURN)]
    if options.kind in ("log", "log_percent"):
        returns.sort(key=lambda column: role(labels[column]) != Role.LOG_RETURN)
    # CRSP's price is unadjusted, and its return is the one to use.
    crsp = bool(ranked) and key(labels[ranked[0][1]]) in ("prc", "dlyprc", "mthprc")
    if returns and options.kind != "prices" and (crsp or options.kind is not None):
        return returns[0]
    return ranked[0][1] if ranked else None
