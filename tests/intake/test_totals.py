import random

import pytest

from actuarial_engine.intake import encodings

CLAIMS = "date,claim_type,amount\n2021-01-05,fire,10.5\n2021-02-05,flood,20\n2021-03-05,fire,40\n"


@pytest.mark.parametrize(
    "row",
    [
        "Total,,70.5",
        ",Grand Total:,70.5",
        ",,70.5",
        "合計,,70.5",
        "2021-12-31,Summe,70.5",
        ",Gesamtergebnis,70.5",
    ],
)
def test_a_row_that_adds_up_is_left_out_aloud(read, row):
    found = read(f"{CLAIMS}\n{row}\n")
    assert found["amount"] == [10.5, 20, 40] and "Warning: Left out row 6 as a total" in found.notes


@pytest.mark.parametrize("block_bytes", [30, 8_000_000])
def test_subtotals(read, monkeypatch, block_bytes):
    monkeypatch.setattr(encodings, "BLOCK_BYTES", block_bytes)
    text = "claim_type,amount\nfire,1\nfire,5\nfire Total,6\nhail,20\nhail Total,20\nTotal,26\n"
    found = read(text)
    assert found["amount"] == [1, 5, 20] and "rows 4, 6, 7" in found.notes


def test_yearly_totals_among_complete_rows(read):
    text = "date,claim_type,amount\n2020,a,1\n2020,b,5\n2020,Total,6\n2021,a,2\n2021,b,9\n2021,Total,11\n"
    assert read(text)["amount"] == [1, 5, 2, 9]


def test_a_total_that_does_not_add_up_is_a_bad_cell(refusal):
    assert "row 5, column 'amount': '99' seems to be a total" in refusal(f"{CLAIMS},Total,99\n")


def test_a_total_above_the_claims_is_a_bad_cell(refusal):
    assert "row 2, column 'amount'" in refusal(CLAIMS.replace("\n", "\n,Total,70.5\n", 1))


def test_a_bare_sum_in_one_column_is_kept_aloud(read):
    found = read("amount\n10\n20\n40\n70\n")
    assert found["amount"] == [10, 20, 40, 70] and "row 5 is the sum of all the others" in found.notes


def test_a_doubtful_label_is_kept_aloud(read):
    found = read("claim_type,amount\nfire,10\nflood,20\nTotal,99\n")
    assert found["amount"] == [10, 20, 99] and "Warning: Kept row 4" in found.notes


def test_write_offs_are_claims(read):
    found = read(f"{CLAIMS}2021-03-09,Total loss,70.5\n2021-04-01,Total,3\n2021-04-02,Total,8\n,Total,5\n")
    assert found.claims.claims == 7 and "Warning" not in found.notes


@pytest.mark.parametrize("block_bytes", [30, 8_000_000])
@pytest.mark.parametrize(
    ("rest", "rows"),
    [
        (",All claims,70.5\n,Per claim,23.5\n", "rows 5, 6"),
        (",Total,70.5\n,Gemiddeld,23.5\n,Aantal,3\n", "rows 6, 7"),
        (",,71\n", "row 5"),
        (",north,70.5\n2021-04-01,hail,90\n2021-04-02,hail,3\n,south,93\n2021-04-03,hail,1\n", "rows 5, 8"),
    ],
)
def test_a_total_under_an_unknown_label_is_never_kept_in_silence(read, monkeypatch, block_bytes, rest, rows):
    monkeypatch.setattr(encodings, "BLOCK_BYTES", block_bytes)
    assert f"Warning: Kept {rows} among the claims, though incomplete" in read(CLAIMS + rest).notes


def test_undated_claims_are_not_suspected(read):
    chance = random.Random(1)
    dates = chance.choices(["2021-01-05", ""], [4, 1], k=3000)
    rows = "".join(f"{day},fire,{chance.choice([100, 200, 300, 500])}\n" for day in [*dates, "", ""])
    found = read(f"date,claim_type,amount\n{rows}")
    assert found.claims.claims == 3002 and "Warning" not in found.notes


@pytest.mark.parametrize("label", ["Average", "Count:", "TRAILER"])
def test_a_footer_that_is_no_sum_is_a_bad_cell(refusal, label):
    assert "row 5, column 'amount': '3' seems to be a total or a footer" in refusal(f"{CLAIMS},{label},3\n")


def test_an_average_risk_is_a_claim_even_where_it_adds_up(read):
    found = read("claim_type,risk,amount\nfire,Low,1\nfire,High,2\nAverage,Average,3\nfire,Average,9\n")
    assert found.claims.claims == 4 and "Warning" not in found.notes
