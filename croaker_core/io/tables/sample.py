"""Read a table of fish and settle what it means, or stop and name the option that would."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace

from croaker_core.errors import InputError
from croaker_core.io.tables import datras, layouts
from croaker_core.io.tables.fish import Fish, expected_names, find_column, fish_from
from croaker_core.io.tables.header import words_of
from croaker_core.io.tables.maturity import Codes
from croaker_core.io.tables.populations import settle_population
from croaker_core.io.tables.reader import read_table
from croaker_core.io.tables.rows import merge_repeats, refuse_unread_counts
from croaker_core.io.tables.slips import check_sizes
from croaker_core.io.tables.table import Table
from croaker_core.life_history.key_design import KeyDesign
from croaker_core.life_history.sample import Sample

__all__ = ["read_sample"]


def read_sample(
    path: str | os.PathLike[str],
    columns: Mapping[str, str | None],
    *,
    required: Sequence[str] = (),
    extra: Sequence[str] = (),
    where: Mapping[str, object] | None = None,
    options: Mapping[str, object] | None = None,
    immature: Codes = None,
    mature: Codes = None,
    class_width: float | None = None,
    aged_by_length: bool | None = None,
) -> Sample:
    """Read a table of fish, and settle what a row is, its population, units and codes.

    A row may be one fish, a count of fish, one of several rows for a fish, numbers with a column
    for each age, a class with its number mature, or a CA record of a DATRAS exchange file. The
    result's `meaning` says which it was. Where the table leaves real doubt, `InputError` names the
    option that settles it.

    Parameters
    ----------
    path, where, options
        As for `read_table`.
    columns, required, extra, immature
        As for `read_fish`. Counts are always looked for, and so is "id", the column whose rows with
        one value are one fish. Give "none" as a header to read no column of that kind.
    mature
        The maturity codes that mean mature. With `immature` too, all others are unknown.
    class_width, aged_by_length
        As for `Sample.of`.
    """
    wanted = {"count": None, "id": None, **columns}
    names = expected_names([*wanted, *extra], wanted.values())
    table = read_table(path, names, options, where=where, ca_records=True)
    off = {
        k
        for k, name in wanted.items()
        if str(name).lower() == "none" and name and not table.find(name)
    }
    wanted = {kind: name for kind, name in wanted.items() if kind not in off}
    identifier, cautions = wanted.pop("id", None), []
    if is_survey := datras.is_datras(table):
        table, found = datras.translate(table, bool(immature or mature))
        wanted = {kind: name or found.get(kind) for kind, name in wanted.items()}
        wanted |= {kind: found[kind] for kind in extra if kind in found}

    fish = _with_a_row_for_each_kind(
        table, wanted, required, [k for k in extra if k not in off], immature, mature
    )
    several_species = settle_population(fish, where or (), "group" in columns)
    if not fish.spread and (identifier or not ("id" in off or is_survey)):
        fish = merge_repeats(fish, identifier)
    if "count" in fish.data:
        fish = fish.having("count")
    elif "count" not in off:
        refuse_unread_counts(fish)
    try:
        cautions += check_sizes(fish)
    except InputError as error:
        if "length" in columns and columns["length"] or "length" not in extra:
            raise
        fish.table.notes.append(f"The length was not used, because of {error}")
        fish = replace(fish, data=fish.data.drop(columns="length"))
    if not len(fish.data) or "count" in fish.data and not fish.data["count"].any():
        raise InputError(
            f"There are no fish to analyse: every count is zero or missing. {fish.summary()}"
        )

    if {"mean", "avg", "average"} & set(words_of(fish.columns.get("length", ""))):
        cautions.append(
            f"'{fish.columns['length']}' seems to hold means. They hide the scatter of single "
            "fish, "
            "so standard errors, intervals and tests that use length cannot be relied on."
        )
    sample = fish.sample(class_width=class_width, aged_by_length=aged_by_length)
    chosen, doubts = _account_of(sample.design, sample) if sample.has("age", "length") else ("", [])
    if is_survey and not sample.design.raised:
        chosen, doubts = "Chosen by length, and not raised.", [datras.CAUTION]
    meaning = {**sample.meaning, **({"Aged fish": chosen} if chosen else {})}
    return replace(
        sample, meaning=meaning, cautions=(*cautions, *doubts), several_species=several_species
    )


def _with_a_row_for_each_kind(
    table: Table,
    wanted: dict[str, str | None],
    required: Sequence[str],
    extra: Sequence[str],
    immature: Codes,
    mature: Codes,
) -> Fish:
    def read(*unread: str) -> Fish:
        rest = {kind: name for kind, name in wanted.items() if kind not in unread}
        needed = [kind for kind in required if kind not in unread]
        return fish_from(
            table, rest, needed, [k for k in extra if k not in unread], immature, mature
        )

    if "age" in wanted and not wanted["age"] and not table.find("age"):
        ages = layouts.age_columns(table)
        # Beside a length these may be lengths at earlier ages, which a plain age would accompany.
        if ages and not any("age" in c.lower() for c in table.columns if c not in ages):
            return layouts.unstack_ages(read("age", "count"), ages)
    if "maturity" in wanted and not (immature or mature) and not datras.is_datras(table):
        total = find_column(table, "count", wanted.get("count")) or table.find(*layouts.TOTALS)
        given = table.find(given=wanted["maturity"], parameter="maturity_column")
        if binned := layouts.binned_maturity(table, given, total):
            return layouts.unstack_maturity(read("maturity", "count", "stage"), binned)
    return read()


def _account_of(design: KeyDesign, sample: Sample) -> tuple[str, list[str]]:
    """Say how the aged fish were taken to be chosen, and what doubt that leaves."""
    share = f"{design.n_aged:,.0f} of the {design.n_measured:,.0f} measured fish have an age"
    classes = f"classes of {design.width:.4g} {sample.units.get('length', 'in length')}"
    if design.kind == "by length":
        raised = (sample["factor"] * sample["count"]).sum()
        beyond = design.n_measured - raised
        outside = f" {beyond:,.0f} fish far outside the aged lengths are left out of it."
        outside = outside if beyond > 0.5 else ""
        return (
            f"Chosen by length: {share}, and more of some lengths than of others. They are raised "
            f"to the whole sample by the age-length key, in {classes}.{outside} class_width sets "
            "the classes, and aged_by_length: false turns this off.",
            [],
        )
    if design.kind == "random":
        return f"A random sample: {share}. If they were chosen by length, set aged_by_length.", []
    if design.kind == "too few":
        return f"Not a random sample, and not raised: {share}.", [
            "The aged fish are not a random sample of the lengths, but too many length classes "
            "hold none for an age-length key. Lengths and numbers at age may be biased. Set "
            "class_width to raise them in wider classes."
        ]
    if design.kind == "quota":
        return "Seemingly chosen by length, and not raised.", [
            f"Most {classes} hold the same number of fish, as if a set number had been aged from "
            "each. If so, lengths and numbers at age are biased. Add the fish that were only "
            "measured, with an empty age, and the age-length key will raise them."
        ]
    return "Taken as a random sample.", []
