"""The workers that are alive."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "workers",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("kernels", sa.String(16), nullable=False),
        sa.Column("alive_until", sa.Double, nullable=False),
    )
