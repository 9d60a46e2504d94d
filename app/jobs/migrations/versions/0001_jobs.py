"""Jobs with their problems, results, designs and events."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    _create_jobs()
    _create_part("problems", _required("problem", sa.LargeBinary))
    _create_part(
        "results",
        _required("format", sa.Integer),
        _required("front", sa.LargeBinary),
        _required("outline", sa.LargeBinary),
    )
    _create_part("designs", sa.Column("id", sa.BigInteger, primary_key=True), _required("plan", sa.LargeBinary))
    _create_part("events", sa.Column("revision", sa.BigInteger, primary_key=True), _required("job", sa.Text))
    op.create_table("probes", _required("filler", sa.LargeBinary))
    op.create_table("queue_migrations", sa.Column("name", sa.String(200), primary_key=True))


def _create_jobs() -> None:
    op.create_table(
        "jobs",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        sa.Column("id", sa.String(32), nullable=False, unique=True),
        *(_required(name, sa.String(64)) for name in ("owner", "fingerprint")),
        sa.Column("idempotency_key", sa.String(64)),
        *(sa.Column(name, sa.Text) for name in ("name", "error")),
        _required("options", sa.Text),
        _required("status", sa.String(16)),
        sa.Column("stopped", sa.String(16)),
        _required("queries", sa.JSON),
        _required("revision", sa.BigInteger),
        sa.Column("token", sa.String(32)),
        sa.Column("ticket", sa.BigInteger),
        *(_required(name, sa.Integer) for name in ("points", "attempts", "crashes", "interruptions")),
        *(_required(name, sa.Double) for name in ("elapsed", "budget", "created_at")),
        *(sa.Column(name, sa.Double) for name in ("bound", "started_at", "finished_at")),
        sqlite_autoincrement=True,
    )
    op.create_index("jobs_by_owner", "jobs", ["owner", "number"])
    op.create_index("jobs_by_status", "jobs", ["status", "number"])
    op.create_index("jobs_by_idempotency_key", "jobs", ["owner", "idempotency_key"], unique=True)


def _create_part(table: str, *columns: sa.schema.SchemaItem) -> None:
    job_id = sa.Column("job_id", sa.String(32), sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)
    op.create_table(table, job_id, *columns)


def _required(name: str, kind: object) -> sa.schema.SchemaItem:
    return sa.Column(name, kind, nullable=False)  # type: ignore[arg-type]
