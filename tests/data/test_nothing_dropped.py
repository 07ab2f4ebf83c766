"""What could be the wanted series is offered or noted, under a name that tells it apart."""

import pytest

from tests.data.made_up import (
    AGES,
    BONDS,
    FEMALE,
    MALE,
    STOCKS,
    gompertz,
    history_from,
    levels,
    question,
    refusal,
    survivors,
    table_from,
    text,
    workbook,
)
from tests.data.test_histories import assert_is, table

FIRST_AGES = {1940: 56, 1950: 46, 1960: 36}
COHORTS = {
    born: gompertz(0.02 - born % 100 / 5000, range(first, 101))
    for born, first in FIRST_AGES.items()
}


def cohort_rows(columns, filler, heading="{}", ages=range(30, 102)):
    return [
        ["Age", *map(heading.format, columns)],
        *([age, *(column.get(age, filler) for column in columns.values())] for age in ages),
    ]


@pytest.mark.parametrize("filler", [0, "", "-", 100_000])
@pytest.mark.parametrize("heading", ["{}", "lx {}"])
@pytest.mark.parametrize("first_age", [30, 50])
def test_survivors_of_cohorts_that_start_at_different_ages(filler, heading, first_age):
    alive = {born: survivors(qx) for born, qx in COHORTS.items()}
    rows = cohort_rows(alive, filler, heading, range(first_age, 102))
    assert question(table_from, rows) == ("year", ["1960", "1950", "1940"])
    for born, qx in COHORTS.items():
        expected = {age: rate for age, rate in qx.items() if age >= first_age}
        assert table_from(rows, year=str(born)).qx == pytest.approx(expected)


@pytest.mark.parametrize("heading", ["{}", "qx {}"])
def test_rates_of_zero_at_either_end_are_no_promise_of_life(heading):
    rows = cohort_rows(COHORTS, 0, heading)
    assert question(table_from, rows) == ("year", ["1960", "1950", "1940"])
    read = table_from(rows, year="1940")
    assert read.qx == COHORTS[1940]
    assert "Age 30 to 55, 101 has only a filler, such as 0, and is left out." in read.notes


def test_cohorts_that_are_still_alive_stop_early():
    observed = {1910: MALE, 1940: gompertz(0.01, range(60, 81))}
    assert question(table_from, cohort_rows(observed, "", "qx {}"))[0] == "year"


def test_a_year_with_only_zeros_is_noted():
    read = table_from(cohort_rows({2020: MALE, 2021: {}}, 0, "qx {}", AGES))
    assert read.qx == MALE
    assert "The file has no values for 2021." in read.notes


def test_a_sex_that_has_only_survivors_is_offered():
    alive = survivors(FEMALE)
    rows = [["Age", "Male qx", "Female lx"], *([a, MALE.get(a, ""), alive[a]] for a in alive)]
    assert question(table_from, rows) == ("sex", ["male", "female"])
    assert table_from(rows, sex="female").qx == pytest.approx(FEMALE)


def test_a_less_direct_table_or_column_is_noted():
    beside = [["Age", "qx", "Our basis", "lx"], *([a, MALE[a], FEMALE[a], 900] for a in AGES)]
    book = workbook({"North": beside, "South": [["Age", "lx"], *survivors(FEMALE).items()]})
    assert "not used: 'North: Our basis', 'South: lx'." in table_from(book).notes[-1]
    assert table_from(book, part="South").qx == pytest.approx(FEMALE)


@pytest.mark.parametrize(
    ("usual", "odd"),
    [
        ("{} Jahre", {1: "1 Jahr"}),
        ("{} lat", {1: "1 rok", 2: "2 lata", 3: "3 lata", 4: "4 lata"}),
        ("{} år", {0: "0 år (spädbarn)"}),
        ("{}", {100: "100 and beyond"}),
    ],
)
def test_an_age_in_other_words_is_known_by_its_place(usual, odd):
    qx = gompertz(0.012, range(101)) | dict.fromkeys(range(25), 0.0002)
    assert table_from([["x", "qx"], *([odd.get(a, usual.format(a)), qx[a]] for a in qx)]).qx == qx


@pytest.mark.parametrize("label", ["61 months", "6 months", "under 60"])
def test_a_number_out_of_place_is_not_an_age(label):
    rows = [["Age", "qx"], [label, 0.002], *MALE.items()]
    assert f"'{label}' is not an age" in refusal(table_from, rows).detail


@pytest.mark.parametrize("lost", ["", "NaN", "n/a", "#REF!", "#N/A", "#####"])
@pytest.mark.parametrize("is_first", [True, False])
def test_an_end_row_that_lost_its_age_or_date_is_noted(lost, is_first):
    rates = [["Age", "qx"], *map(list, MALE.items())]
    returns = table("Stocks", "Bonds", columns=(STOCKS, BONDS))
    for rows, key, read, options in (
        (rates, "age", table_from, {}),
        (returns, "date", history_from, {"basis": "real"}),
    ):
        assert not any("left out" in note for note in read(rows, **options).notes)
        line = 2 if is_first else len(rows)
        rows[line - 1][0] = lost
        note = f"Line {line} has '{rows[line - 1][1]}' with no {key}: it is left out."
        assert note in read(rows, **options).notes


def test_sheets_are_offered_by_the_titles_that_differ():
    def sheet(title, qx):
        return [["Office of Statistics"], [title], ["Age", "qx"], *qx.items()]

    book = workbook(
        {"T 1": sheet("Region 2, the coast", FEMALE), "T 2": sheet("All regions", MALE)}
    )
    assert question(table_from, book) == ("part", ["T 1: Region 2, the coast", "T 2: All regions"])
    for part in ("All regions", "all", "T 2", "2", "T 2: All regions"):
        assert table_from(book, part=part).qx == MALE


def test_a_title_that_is_part_of_another_picks_its_own_sheet():
    titled = (("Table, Coast and Hills", FEMALE), ("Table, Coast", MALE))
    sheets = {
        f"S{n}": [[title], ["Age", "qx"], *qx.items()] for n, (title, qx) in enumerate(titled)
    }
    assert table_from(workbook(sheets), part="Coast").qx == MALE


def test_a_column_of_figures_that_cannot_be_read_is_not_passed_over():
    columns = ([f"{value} pct" for value in STOCKS], STOCKS, BONDS)
    rows = table("Stocks", "Small stocks", "Bonds", columns=columns)
    assert question(history_from, rows) == ("stock_column", ["Stocks", "Small stocks"])
    assert "is not a number" in refusal(history_from, rows, stock_column="Stocks").detail


def test_stacked_tables_are_offered_by_the_titles_that_differ():
    rows = []
    for region, qx in (("Coast", FEMALE), ("Hills", MALE)):
        rows += [[region], ["Complete table"], ["Age", "qx"], *qx.items(), []]
    assert question(table_from, rows)[1] == ["Coast Complete table", "Hills Complete table"]
    assert table_from(rows, part="hills").qx == MALE


def test_a_title_can_name_a_sheets_asset():
    sheets = {
        name: [[title], *table("Return", columns=[column])]
        for name, title, column in (("A", "Gilts", BONDS), ("B", "Equities", STOCKS))
    }
    assert_is(history_from(workbook(sheets), basis="real"))


PADDING = "as it was sent to us by the vendor and checked by the committee in the spring"


@pytest.mark.parametrize("form", ["{0} {1}", "{1} {0}", "{0} {0} {1} {0} {0}"])
def test_long_choices_keep_the_words_that_differ(form):
    headings = [form.format(PADDING, f"{term} bond return") for term in ("short", "long")]
    rows = table("Stocks", *headings, columns=(STOCKS, BONDS[::-1], BONDS))
    shown = refusal(history_from, rows, basis="real").detail.split("'")[1::2]
    assert ["short" in name for name in shown] == [True, False]
    assert all(len(name) < 100 for name in shown)
    assert_is(history_from(rows, basis="real", bond_column=shown[1]))


def test_other_columns_and_unread_sheets_are_noted():
    quarters = [["Quarter", "Stocks", "Bonds"], *([f"2003 Q{n}", 0.02, 0.01] for n in range(1, 5))]
    rows = table("Stocks", "Bonds", "Fund C", columns=(STOCKS, BONDS, BONDS))
    assert history_from(workbook({"Q": quarters, "M": rows}), basis="real").notes[-2:] == [
        "Also in the file, and not used: 'Fund C'.",
        "Sheet 'Q' is passed over: its rows are quarterly.",
    ]
    book = workbook({"Q": quarters, "M": table("Gold", columns=[BONDS])})
    assert "Sheet 'Q' is passed over: its rows are quarterly" in refusal(history_from, book).detail


def test_levels_of_zero_before_a_fund_began_are_left_out():
    rows = table("Stocks", "Bonds", columns=(STOCKS, [0, 0, *levels(BONDS)[2:]]))
    history = history_from(rows, basis="real")
    assert_is(history, skipped=3)
    assert any("0 before 2003-03" in note for note in history.notes)


def pasted(header, separator="\t"):
    rows = [[a, MALE[a], "98,765", 20.5, FEMALE[a], "99,123", 23.5] for a in AGES]
    body = "".join(separator.join(map(str, row)) + "\n" for row in rows)
    title = "Period Life Table, 2031, as used in the 2034 Report\n"
    footnotes = "a The chance of dying in a year.\nb Of 100,000 births.\n"
    return title + header.replace("\t", separator) + body + footnotes


BROKEN = "Death\nprobability a\tNumber of\nlives b\tLife\nexpectancy"
WHOLE = BROKEN.replace("\n", " ")


@pytest.mark.parametrize(
    "header",
    [
        f"Exact\nage\tMale\tFemale\n{BROKEN}\t{BROKEN}\n",
        f"Exact\nage \tMale \tFemale\n{BROKEN} \t{BROKEN}\n\n",
        f"Exact age\tMale\tFemale\n{WHOLE}\t{WHOLE}\n",
        f"Exact age\tMale\t\t\tFemale\n\t{WHOLE}\t{WHOLE}\n",
        f"Exact age\tMale\t\t\tFemale\n{WHOLE}\t{WHOLE}\n",
        f"Exact\nage\tMale\t\t\tFemale\t\t\n\t{BROKEN}\t{BROKEN}\n",
        f"Exact\nage\tMale\tFemale\n{BROKEN}\t{BROKEN}\n".replace("\n", "\n\n"),
        f"Exact\nage\tMale\tFemale\n{BROKEN}\t{BROKEN}\n".replace("\t", "\n"),
        f"Male\tFemale\nExact\nage\t{BROKEN}\t{BROKEN}\n",
        f"Male\tFemale\n{WHOLE}\t{WHOLE}\n",
        "Exactage\tMale\tFemale\n" + f"{BROKEN}\t{BROKEN}".replace("\n", "") + "\n",
    ],
)
def test_a_table_pasted_from_a_web_page(header):
    in_a_sheet = text([(line.split("\t") + [""] * 7)[:7] for line in pasted(header).split("\n")])
    for content in (pasted(header), in_a_sheet):
        assert question(table_from, content) == ("sex", ["male", "female"])
        assert table_from(content, sex="male").qx == MALE
        assert table_from(content, sex="female").qx == FEMALE


@pytest.mark.parametrize("separator", [" ", "    "])
@pytest.mark.parametrize("headings", [BROKEN, WHOLE])
def test_a_paste_whose_tabs_became_spaces(separator, headings):
    content = pasted(f"Exact age\tMale\tFemale\n{headings}\t{headings}\n", separator)
    assert table_from(content, sex="male").qx == MALE
    assert table_from(content, sex="female").qx == FEMALE


def test_a_paste_that_went_through_a_spreadsheet_keeps_its_line_breaks_in_quotes():
    headings = text([["", *BROKEN.split("\t") * 2]], "\t")
    content = pasted(f'"Exact\nage"\tMale\t\t\tFemale\t\t\n{headings}')
    assert table_from(content, sex="female").qx == FEMALE


def test_groups_are_not_moved_when_the_ages_come_last():
    header = [["Male", "", "Female", "", "Age"], ["qx", "ex", "qx", "ex", ""]]
    rows = [[MALE[age], 20.5, FEMALE[age], 23.5, age] for age in AGES]
    assert table_from(header + rows, sex="female").qx == FEMALE


def test_one_pasted_row_of_broken_headings():
    body = "".join(f"{age}\t900\t{MALE[age]}\n" for age in AGES)
    read = table_from(f"Age\tNumber of\nlives\tDeath\nprobability\n{body}")
    assert (read.qx, read.warnings) == (MALE, ())


def test_a_short_header_is_not_filled_up_from_the_title():
    rows = [["Export", "final"], ["age", "qx"], *([a, MALE[a], FEMALE[a]] for a in AGES)]
    assert table_from(workbook({"S": rows})).qx == MALE
