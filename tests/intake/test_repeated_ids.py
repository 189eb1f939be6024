"""Repeated ids are counted alike however many shares their hashes are compared in."""

import numpy as np
import pytest

from actuarial_engine.intake import ImportOptions, read_file


@pytest.mark.parametrize("at_once", [700, 10**6])
def test_the_count_is_that_of_a_plain_set(at_once, monkeypatch, tmp_path):
    monkeypatch.setattr("actuarial_engine.intake.tally._IDS_AT_ONCE", at_once)
    monkeypatch.setattr("actuarial_engine.intake.encodings.BLOCK_BYTES", 8192)
    ids = np.random.default_rng(1).integers(0, 9000, 5000).tolist()
    (path := tmp_path / "claims.csv").write_text("claim_id,amount\n" + "".join(f"C{n},{n}.25\n" for n in ids))
    with read_file(path, ImportOptions()) as claims:
        assert len(list(claims.batches())) > 3
        assert f"Kept {len(ids) - len(set(ids)):,} repeated ids" in " ".join(claims.notes)
