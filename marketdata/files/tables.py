"""From one file to the plans of the tables in it that are to be read."""

from dataclasses import replace

import numpy as np

from marketdata.files.delimited import delimited_sheet
from marketdata.files.encoding import decode
from marketdata.files.frame import find_frame
from marketdata.files.grid import Codes, Sheet, coded
from marketdata.files.layout import Plan, plan_table
from marketdata.files.parquet import parquet_sheet
from marketdata.files.rows import Rows
from marketdata.files.unpack import Allowance, File, is_zip, unreadable
from marketdata.files.workbook import workbook_sheets
from schemas.dataset import ReadingOptions
from schemas.errors import InvalidInputError, Notice, invalid
from schemas.limits import Limits
from schemas.wording import names, quoted

_ROWS_TO_JUDGE = 200_000


def plan_file(file: File, options: ReadingOptions, allowance: Allowance) -> list[Plan]:
    """One plan, or one for each sheet of a workbook that has a sheet per asset."""
    limits = allowance.limits
    if is_zip(file.content):
        return _plan_workbook(*workbook_sheets(file, options.sheet, allowance), options, limits)
    if options.sheet is not None:
        raise invalid("idle_option", "The file is not a workbook, so sheet doesn't apply.", "/sheet")
    if file.content.startswith(b"\xd0\xcf\x11\xe0"):
        raise unreadable(
            "This is an old (xls) or encrypted workbook. Save it as xlsx or CSV, with no password."
        )
    if file.content.startswith(b"PAR1"):
        return [_plan_sheet(parquet_sheet(file, allowance), options, limits)]
    text = decode(file.content, options.encoding)
    if text.content[:200].lstrip().lower().startswith((b"<!doctype", b"<html", b"<?xml", b"<table", b"%pdf")):
        raise unreadable("This is a web page, XML or PDF, not a table. Save the data as CSV or xlsx.")
    plan = _plan_sheet(delimited_sheet(file.stem, text, options.separator), options, limits)
    if text.guessed:
        detail = f"The file is not UTF-8, and was read as {text.encoding}. If names look wrong, set encoding."
        plan.warnings.append(Notice(code="encoding_guessed", detail=detail))
    return [plan]


def _plan_workbook(
    sheets: list[Sheet], hidden: list[str], options: ReadingOptions, limits: Limits
) -> list[Plan]:
    """Sheets of notes are passed over. Of several tables the first is read, unless each is one asset."""
    plans: list[Plan] = []
    faults: list[InvalidInputError] = []
    unread = []
    for sheet in sheets:
        try:
            plans.append(_plan_sheet(sheet, options, limits))
        except InvalidInputError as error:
            faults.append(error)
            if error.code != "no_table":
                unread.append(sheet.dialect.sheet or "")
    plans = [plan for plan in plans if plan.frame.dates] or ([] if unread else plans)
    if not plans:
        raise next((fault for fault in faults if fault.code != "no_table"), faults[0])
    lone = [plan.series[0].asset for plan in plans if plan.layout == "per_asset"]
    if len(set(lone)) < len(plans):
        plans, unread = plans[:1], unread + [plan.frame.sheet.dialect.sheet or "" for plan in plans[1:]]
    if unread := unread + hidden:
        read = names([plan.frame.sheet.dialect.sheet or "" for plan in plans])
        detail = f"Read the sheet {read}, and not {names(unread)}. Set sheet to read another."
        plans[0].warnings.append(Notice(code="other_sheets", detail=detail))
    return plans


def _plan_sheet(sheet: Sheet, options: ReadingOptions, limits: Limits) -> Plan:
    for number in range(1, options.table or 1):
        # Options that name columns are about the table that is read, not those before it.
        rows = Rows(_plan_first(sheet, ReadingOptions(), limits), Codes())
        for _ in rows:
            pass
        if rows.next_table is None:
            detail = f"table={options.table} is past the last table, which is number {number}."
            raise invalid("unknown_table", detail, "/table")
        sheet = sheet.from_line(rows.next_table)
    return _plan_first(sheet, options, limits)


def _plan_first(sheet: Sheet, options: ReadingOptions, limits: Limits) -> Plan:
    frame = find_frame(sheet, options, limits)
    plan = plan_table(frame, options)
    if plan.asset_column is None and options.layout is None and (column := _telling_column(plan)) is not None:
        return plan_table(frame, options, column)
    if plan.asset_column is not None and not frame.dates:
        heading = quoted(frame.headings(plan.asset_column)[0] if frame.headings(plan.asset_column) else "")
        detail = f"The table has asset names under {heading} but no dates. Set date_column, or add dates."
        raise invalid("no_table" if options.layout is None else "bad_date", detail, "/date_column")
    labelled = frame.is_text(0) and not any(map(str.isdigit, frame.sample[0][0]))
    if labelled and not frame.dates and options.layout is None:
        detail = (
            f"The table has no dates, and its rows have names such as {quoted(frame.sample[0][0])}. If a row "
            "is an asset, head the columns with dates; if it is a period, set layout=wide."
        )
        raise invalid("no_table", detail, "/layout")
    return plan


def _telling_column(plan: Plan) -> int | None:
    """Where dates repeat, the column of text that best tells their rows apart: it names the assets."""
    frame = plan.frame
    if len(frame.dates) == 0 or frame.width > 200:
        return None
    texts = [c for c in range(frame.width) if c not in (*frame.dates, frame.clock) and frame.is_text(c)]
    if not texts:
        return None
    codes = Codes()
    days, labels = [], []
    for block, dates in Rows(replace(plan, series=plan.series[:1]), Codes()):
        days.append(dates[:, 0].astype(np.int64))
        labels.append(coded(block.take(texts)[0], codes.of).reshape(len(block), -1))
        if sum(map(len, days)) > _ROWS_TO_JUDGE:
            break
    if not days:
        return None
    day, label = np.concatenate(days), np.concatenate(labels)
    distinct = [len(np.unique(day * len(codes.numbers) + column)) for column in label.T]
    return texts[int(np.argmax(distinct))] if max(distinct) > 1.2 * len(np.unique(day)) else None
