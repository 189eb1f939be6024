"""Portfolios, snapshots, claims, studies, runs and results, with their public views."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

NAMING = {
    "pk": "%(table_name)s_pk",
    "fk": "%(table_name)s_%(column_0_name)s_fk",
    "uq": "%(table_name)s_%(column_0_name)s_uq",
    "ix": "%(table_name)s_%(column_0_name)s_ix",
}

SNAPSHOTS = "ae_portfolios p JOIN ae_snapshots n ON n.portfolio_id = p.portfolio_id"
CLAIMS = f"{SNAPSHOTS} JOIN ae_claims c ON c.snapshot_id = n.snapshot_id"
RUNS = """ae_studies s JOIN ae_study_versions v ON v.study_id = s.study_id
    JOIN ae_runs r ON r.version_id = v.version_id"""
STEPS = f"{RUNS} JOIN ae_steps t ON t.run_id = r.run_id"
FITS = f"{STEPS} JOIN ae_fits f ON f.step_id = t.step_id"
AND_DATA = """LEFT JOIN ae_snapshots n ON n.snapshot_id = r.snapshot_id
    LEFT JOIN ae_portfolios p ON p.portfolio_id = n.portfolio_id"""
FINISHED = "WHERE r.status = 'finished'"
SNAPSHOT = "p.name AS portfolio, n.number AS snapshot"
RUN = "r.run_id, s.name AS study, v.number AS version"
FIT = f"f.fit_id, {RUN}, p.name AS portfolio, t.step, f.segment, f.family, f.method"

VIEWS = {
    "snapshots": f"""{SNAPSHOT}, n.fingerprint, n.claims, n.basis, n.date_precision, n.first_date,
        n.last_date, n.source, n.notes, n.skipped_rows, n.imported_at FROM {SNAPSHOTS}""",
    "claims": f"""{SNAPSHOT}, c.claim_id, c.claim_date, c.claim_type, c.amount, c.claim_number, c.event_id,
        c.deductible, c.policy_limit, c.sum_insured, n.basis, n.date_precision FROM {CLAIMS}""",
    "claim_attributes": f"""{SNAPSHOT}, c.claim_number, c.claim_id, a.name AS attribute,
        {{attribute}} AS value FROM {CLAIMS} JOIN ae_attributes a ON a.snapshot_id = n.snapshot_id""",
    "runs": f"""{RUN}, r.status, {SNAPSHOT}, r.started_at, r.finished_at, r.engine_version, r.seed,
        n.fingerprint, r.error, r.study_text FROM {RUNS} {AND_DATA}""",
    "software": f"""{RUN}, w.name AS software, w.version AS software_version
        FROM {RUNS} JOIN ae_software w ON w.run_id = r.run_id""",
    "fits": f"""{FIT}, f.status, f.reason, f.claims, f.loglik, f.aic, f.bic, f.selected, f.fit_rank
        FROM {FITS} {AND_DATA} {FINISHED}""",
    "parameters": f"""{FIT}, x.parameter, x.estimate, x.std_error, x.lower_bound, x.upper_bound, x.note
        FROM {FITS} JOIN ae_parameters x ON x.fit_id = f.fit_id {AND_DATA} {FINISHED}""",
    "statistics": f"""{FIT}, x.statistic, x.value, x.p_value, x.critical_value, x.holdout_mean,
        x.holdout_min, x.holdout_max, x.note
        FROM {FITS} JOIN ae_statistics x ON x.fit_id = f.fit_id {AND_DATA} {FINISHED}""",
    "results": f"""{RUN}, t.step, x.subject, x.method, x.metric, x.point, x.value, x.std_error,
        x.lower_bound, x.upper_bound, x.note
        FROM {STEPS} JOIN ae_results x ON x.step_id = t.step_id {FINISHED}""",
    "findings": f"""{RUN}, t.step, x.ordinal + 1 AS finding_number, x.finding, x.warning
        FROM {STEPS} JOIN ae_findings x ON x.step_id = t.step_id {FINISHED}""",
}
ATTRIBUTE = {
    "sqlite": """json_extract(c.attributes, '$."' || a.ordinal || '"')""",
    "postgresql": "CAST(c.attributes AS json) ->> CAST(a.ordinal AS text)",
    "mariadb": """JSON_VALUE(c.attributes, CONCAT('$."', a.ordinal, '"'))""",
    "mysql": """JSON_UNQUOTE(NULLIF(JSON_EXTRACT(c.attributes, CONCAT('$."', a.ordinal, '"')),
        CAST('null' AS JSON)))""",
}
# Letter case and trailing spaces count, as they do on the other databases.
COLLATION = {"mariadb": "utf8mb4_nopad_bin", "mysql": "utf8mb4_0900_bin"}


def upgrade() -> None:
    # MariaDB cannot undo DDL, so each step passes over what a failed attempt left.
    connection = op.get_bind()
    tables = Tables(connection.dialect)
    define_claims(tables)
    define_runs(tables)
    define_results(tables)
    for table in tables.metadata.sorted_tables:
        table.create(connection, checkfirst=True)
        for index in table.indexes:
            index.create(connection, checkfirst=True)
    create = "CREATE VIEW IF NOT EXISTS" if tables.database == "sqlite" else "CREATE OR REPLACE VIEW"
    for name, query in VIEWS.items():
        op.execute(
            f"{create} actuarial_{name} AS SELECT {query.format(attribute=ATTRIBUTE[tables.database])}"
        )


class Tables:
    def __init__(self, dialect: sa.Dialect) -> None:
        self.metadata = sa.MetaData(naming_convention=NAMING)
        self.database = "mariadb" if getattr(dialect, "is_mariadb", False) else dialect.name
        self.text: sa.types.TypeEngine[str] = sa.Text()
        self.bytes: sa.types.TypeEngine[bytes] = sa.LargeBinary()
        self.options: dict[str, Any] = {}
        if self.database in COLLATION:
            from sqlalchemy.dialects.mysql import LONGBLOB, LONGTEXT

            self.text, self.bytes = LONGTEXT(), LONGBLOB()
            settings = {"engine": "InnoDB", "charset": "utf8mb4", "collate": COLLATION[self.database]}
            self.options = {f"{dialect.name}_{key}": value for key, value in settings.items()}

    def add(self, name: str, *parts: Any, **options: Any) -> None:
        sa.Table(name, self.metadata, *parts, **self.options, **options)


def key(name: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, primary_key=True)


def required(name: str, kind: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, **options)


def parent(target: str, **options: Any) -> sa.Column[int]:
    return sa.Column(
        target.split(".")[1], sa.Integer, sa.ForeignKey(target), **{"nullable": False, **options}
    )


def place_in(target: str) -> list[sa.Column[int]]:
    return [parent(target, primary_key=True), key("ordinal")]


def numbers(*names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, sa.Double) for name in names]


def define_claims(tables: Tables) -> None:
    tables.add("ae_portfolios", key("portfolio_id"), required("name", sa.String(100), unique=True))
    tables.add(
        "ae_snapshots",
        key("snapshot_id"),
        parent("ae_portfolios.portfolio_id"),
        required("number", sa.Integer),
        required("fingerprint", sa.String(64)),
        required("claims", sa.Integer),
        required("column_names", tables.text),
        required("basis", sa.String(20)),
        sa.Column("date_precision", sa.String(20)),
        sa.Column("first_date", sa.Date),
        sa.Column("last_date", sa.Date),
        required("source", tables.text),
        required("notes", tables.text),
        required("skipped_rows", sa.Integer),
        required("imported_at", sa.DateTime),
        sa.UniqueConstraint("portfolio_id", "number"),
    )
    tables.add("ae_attributes", *place_in("ae_snapshots.snapshot_id"), required("name", sa.String(255)))
    tables.add(
        "ae_claims",
        key("snapshot_id"),
        key("claim_number"),
        required("amount", sa.Double),
        sa.Column("claim_date", sa.Date),
        *(sa.Column(name, sa.String(255)) for name in ("claim_type", "claim_id", "event_id")),
        *numbers("deductible", "policy_limit", "sum_insured"),
        sa.Column("attributes", tables.text),
        sqlite_with_rowid=False,
    )
    tables.add(
        "ae_claim_blocks",
        parent("ae_snapshots.snapshot_id", primary_key=True),
        sa.Column("column_name", sa.String(20), primary_key=True),
        key("first_number"),
        required("cells", tables.bytes),
        sa.Column("labels", tables.text),
    )


def define_runs(tables: Tables) -> None:
    tables.add("ae_studies", key("study_id"), required("name", sa.String(100), unique=True))
    tables.add(
        "ae_study_versions",
        key("version_id"),
        parent("ae_studies.study_id"),
        required("number", sa.Integer),
        required("meaning", sa.String(128)),
        sa.UniqueConstraint("study_id", "number"),
    )
    tables.add(
        "ae_runs",
        key("run_id"),
        parent("ae_study_versions.version_id", index=True),
        parent("ae_snapshots.snapshot_id", index=True, nullable=True),
        required("status", sa.String(20)),
        sa.Column("lease", sa.BigInteger, index=True),
        required("seed", sa.BigInteger),
        required("engine_version", sa.String(255)),
        required("started_at", sa.DateTime),
        sa.Column("finished_at", sa.DateTime),
        sa.Column("error", tables.text),
        required("study_text", tables.text),
    )
    tables.add(
        "ae_software",
        *place_in("ae_runs.run_id"),
        required("name", tables.text),
        required("version", tables.text),
    )
    tables.add(
        "ae_steps",
        key("step_id"),
        parent("ae_runs.run_id"),
        required("ordinal", sa.Integer),
        required("step", sa.String(100)),
        required("kind", sa.String(100)),
        sa.UniqueConstraint("run_id", "ordinal"),
    )


def define_results(tables: Tables) -> None:
    step, fit = "ae_steps.step_id", "ae_fits.fit_id"
    tables.add("ae_step_details", *place_in(step), required("piece", tables.text))
    tables.add(
        "ae_findings", *place_in(step), required("finding", tables.text), required("warning", sa.SmallInteger)
    )
    tables.add(
        "ae_results",
        *place_in(step),
        required("subject", sa.String(300)),
        required("metric", sa.String(300)),
        sa.Column("method", sa.String(300)),
        *numbers("point", "value", "std_error", "lower_bound", "upper_bound"),
        sa.Column("note", tables.text),
    )
    tables.add(
        "ae_fits",
        key("fit_id"),
        parent(step),
        required("ordinal", sa.Integer),
        required("segment", sa.String(300)),
        required("family", sa.String(130)),
        required("method", sa.String(300)),
        required("status", sa.String(20)),
        sa.Column("reason", tables.text),
        sa.Column("claims", sa.BigInteger),
        *numbers("loglik", "aic", "bic"),
        required("selected", sa.SmallInteger),
        sa.Column("fit_rank", sa.Integer),
        sa.Column("model", tables.text),
        sa.UniqueConstraint("step_id", "ordinal"),
    )
    tables.add(
        "ae_parameters",
        *place_in(fit),
        required("parameter", sa.String(300)),
        *numbers("estimate", "std_error", "lower_bound", "upper_bound"),
        sa.Column("note", tables.text),
    )
    tables.add(
        "ae_statistics",
        *place_in(fit),
        required("statistic", sa.String(300)),
        *numbers("value", "p_value", "critical_value", "holdout_mean", "holdout_min", "holdout_max"),
        sa.Column("note", tables.text),
    )
